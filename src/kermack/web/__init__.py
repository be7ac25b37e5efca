"""The local workbench page."""

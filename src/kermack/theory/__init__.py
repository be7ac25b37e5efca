"""Exact mathematics, one theorem a file."""

"""The frozen model, its expressions, its structure and the error types."""

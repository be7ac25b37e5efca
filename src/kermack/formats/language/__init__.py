"""The model language: text to model, and model to text."""

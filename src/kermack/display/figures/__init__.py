"""Figures. Each module named after a result's `view` has `draw(result, **options)`."""

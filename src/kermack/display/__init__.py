"""Results as terminal text, LaTeX, figures and reports."""

"""A document as HTML, LaTeX or Markdown."""

"""`report`: the whole analysis of a model as the chapter of a paper, in HTML, LaTeX or Markdown."""

from kermack.display.report.publishing import Report, report

__all__ = ["Report", "report"]

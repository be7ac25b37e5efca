"""Text in and out: the model language, SBML and data tables."""

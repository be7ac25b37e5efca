"""The parts of a maximum-likelihood fit: what is estimated and observed, the search, the intervals and the checks."""

"""Numerical continuation of equilibria, cycles and bifurcation curves. Nothing here knows of epidemics."""

"""Compiled numerics, which know nothing of epidemics."""

"""Exact runs of a process that moves whole units at random: the direct method of Gillespie, with thinning."""

"""The parts of bifurcation diagrams, maps of regions and phase portraits."""

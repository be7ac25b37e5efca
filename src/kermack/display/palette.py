"""One colour for a compartment throughout. The colours are Okabe and Ito's, which are safe for colour blindness."""

from kermack.model.arrays import split_entry
from kermack.model.model import Model

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#999999")
INK = "#333333"


def colour(model: Model, compartment: str) -> str:
    """The colour of a compartment. The entries of an array share that of their total."""
    bases = list(dict.fromkeys(split_entry(name)[0] for name in model.compartments))
    base = split_entry(compartment)[0]
    return PALETTE[bases.index(base) % len(PALETTE)] if base in bases else INK

"""What a user can say about a table of observations, to settle what the table leaves open."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

from kermack.formats.tables.dates import ORDERS
from kermack.formats.tables.numbers import MARKS
from kermack.model.errors import InputError, listing

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
REPEATS = ("sum", "mean", "first", "last", "all")
_SYNONYMS = {".": "point", ",": "comma", "dot": "point", "day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}


@dataclass(frozen=True)
class TableOptions:
    """Each field is the command-line option of the same name."""

    time: str | None = None
    start: str | date | float | None = None
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    repeated: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("time_unit", DAYS_IN),
            ("date_order", ORDERS),
            ("decimal", MARKS),
            ("repeated", REPEATS),
        ):
            if (word := getattr(self, name)) is not None:
                object.__setattr__(self, name, choice(str(word), choices, f"--{name.replace('_', '-')}"))


def choice(word: str, choices: Collection[str], option: str) -> str:
    """The choice that the word means, in any case, and in the plural too."""
    plain = word.strip().lower().replace("_", "-").replace(" ", "-")
    for meant in (plain, plain.removesuffix("s"), _SYNONYMS.get(plain, "")):
        if meant in choices:
            return meant
    raise InputError(f"{option} cannot be {word}.", f"Choose {listing(choices, joint='or')}.")

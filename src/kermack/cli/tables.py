"""The options that say how a table of observations is read, and how its values scatter."""

from collections.abc import Sequence
from typing import Annotated

import typer

from kermack.cli.common import split_pair

TimeOption = Annotated[
    str | None, typer.Option("--time", metavar="COLUMN", help="The time column, or several, as in year,week.")
]
StartOption = Annotated[
    str | None, typer.Option("--start", metavar="DATE", help="The date, or number, at which the model's time is 0.")
]
TimeUnitOption = Annotated[
    str | None, typer.Option("--time-unit", metavar="UNIT", help="The model's time: hour, day, week, month or year.")
]
DateOrderOption = Annotated[
    str | None, typer.Option("--date-order", metavar="ORDER", help="How to read 02/03/2020: dmy, mdy or ymd.")
]
DecimalOption = Annotated[
    str | None, typer.Option("--decimal", metavar="MARK", help="The decimal mark: point or comma.")
]
SheetOption = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook.")]
WhereOption = Annotated[
    list[str] | None, typer.Option("--where", metavar="COLUMN=VALUE", help="Use only these rows. May be repeated.")
]
RepeatedOption = Annotated[
    str | None, typer.Option("--repeated", metavar="RULE", help="For rows at one time: sum, mean, first, last or all.")
]
NoiseOption = Annotated[
    str | None,
    typer.Option("--noise", metavar="KIND", help="normal, poisson or negative-binomial (the default for counts)."),
]


def conditions(where: Sequence[str] | None) -> dict[str, str]:
    return dict(split_pair(text, "--where", "country=Guinea") for text in where or ())

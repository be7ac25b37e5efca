"""`kermack report`"""

from pathlib import Path
from typing import Annotated

import typer

from kermack.cli import common, course, tables
from kermack.formats.output import check_target
from kermack.model.errors import InputError


def command(
    model_name: common.ModelArgument,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The report (.html, .tex or .md).")],
    parameter: Annotated[str | None, typer.Option(metavar="P", help="The parameter to take the threshold in.")] = None,
    until: course.UntilOption = None,
    data: Annotated[str | None, typer.Option(metavar="TABLE", help="Add a fit to this table, as by fit.")] = None,
    observe: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=EXPR", help="What a column measures. May be repeated.")
    ] = None,
    estimate: Annotated[list[str] | None, typer.Option(metavar="P,Q", help="What the fit estimates.")] = None,
    noise: tables.NoiseOption = None,
    time: tables.TimeOption = None,
    start: tables.StartOption = None,
    time_unit: tables.TimeUnitOption = None,
    date_order: tables.DateOrderOption = None,
    decimal: tables.DecimalOption = None,
    sheet: tables.SheetOption = None,
    where: tables.WhereOption = None,
    repeated: tables.RepeatedOption = None,
    settings: common.SetOption = None,
    scenario: common.ScenarioOption = None,
    budget: common.BudgetOption = 2.0,
    as_json: common.JsonOption = False,
) -> None:
    """The whole analysis as the chapter of a paper: HTML, LaTeX or Markdown."""
    from kermack.display.report.publishing import SUFFIXES, report

    model = common.open_model(model_name, settings, scenario)
    check_target(out, SUFFIXES, (*model.inputs, *([Path(data)] if data else [])))
    end = course.numbers(until=until)
    single = dict(noise=noise, time=time, start=start, time_unit=time_unit, date_order=date_order)  # noqa: C408
    single |= {"decimal": decimal, "sheet": sheet, "repeated": repeated}
    given = {name: [value] for name, value in {"data": data, **single}.items() if value}
    given |= {
        name: values for name, values in (("observe", observe), ("estimate", estimate), ("where", where)) if values
    }
    words = [
        word for name, values in given.items() for value in values for word in (f"--{name.replace('_', '-')}", value)
    ]
    fitted = None
    if data:
        from kermack import fit

        example = None if data == model.source and not Path(data).is_file() else data
        fitted = fit(model, example, observe=observe, estimate=estimate, where=tables.conditions(where), **single)
        common.warn(fitted.warnings)
    elif words:
        raise InputError(f"{words[0]} is for a fit, but there is no table.", "Name one with --data FILE.")
    common.deliver(report(model, out, parameter=parameter, fit=fitted, budget=budget, options=words, **end), as_json)

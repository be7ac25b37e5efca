"""`kermack simulate`."""

from typing import Annotated

import typer

from kermack.cli import common, course

ShowOption = Annotated[
    str | None,
    typer.Option("--show", metavar="NAMES", help="Plot only these: compartments, definitions, incidence, r_effective."),
]
GroupsOption = Annotated[bool, typer.Option("--groups", help="Plot each group of an indexed model, not the totals.")]


def command(
    model: common.ModelArgument,
    until: course.UntilOption = None,
    step: course.StepOption = None,
    capacity: course.CapacityOption = None,
    end_below: course.EndBelowOption = None,
    measure: course.MeasureOption = None,
    rtol: course.RtolOption = None,
    method: course.MethodOption = "auto",
    settings: common.SetOption = None,
    scenario: common.ScenarioOption = None,
    as_json: common.JsonOption = False,
    out: common.OutOption = None,
    plot: common.PlotOption = None,
    show: ShowOption = None,
    groups: GroupsOption = False,
    log: course.LogOption = False,
) -> None:
    """The course over time, with its peak, its size and its end."""
    from kermack.studies.simulate import simulate

    opened = common.open_model(model, settings, scenario)
    common.check_targets(opened.inputs, out, plot)
    numbers = course.numbers(until=until, step=step, capacity=capacity, end_below=end_below, rtol=rtol)
    result = simulate(opened, measure=measure, method=method.lower(), **numbers)
    common.deliver(result, as_json, out, plot, show=show, groups=groups, log=log)

"""The sections that rest on a further study: diagrams, the course, scenarios and a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kermack.display import dispatch
from kermack.display.report.document import Block, Heading, Paragraph, Picture, Prose, Table
from kermack.display.report.mathematics import cell
from kermack.display.report.prose import numeral, prose, say, symbol, typeset
from kermack.display.report.transcription import transcribed
from kermack.display.text.simulate import span, subject
from kermack.model.model import Model
from kermack.studies.compare import compare
from kermack.studies.simulate import simulate

if TYPE_CHECKING:
    from kermack.studies.fit import Fit


def picture(name: str, result: Any, caption: Prose) -> Picture:
    """The result's own figure. The caption takes the place of the model's title."""
    figure = dispatch.figure(result)
    heading = (result.model.title or result.model.source).replace("$", r"\$")
    for axes in figure.axes:
        if axes.get_title("left").startswith(heading):
            axes.set_title("", loc="left")
    if figure.get_suptitle().startswith(heading):
        figure.suptitle(figure.get_suptitle().removeprefix(heading).strip())
    return Picture(name, figure, caption)


def cautions(result: Any) -> Iterator[Block]:
    return (
        Paragraph(("Warning: ", *typeset(f"{w.message} {w.remedy}".strip(), result.model))) for w in result.warnings[:8]
    )


def body(result: Any) -> Iterator[Block]:
    """What the terminal shows under the title."""
    return transcribed(getattr(dispatch.renderable(result), "renderables", ())[1:], result.model)


def course(model: Model, until: float | None) -> Iterator[Block]:
    if not model.starts:
        return
    result = simulate(model, until=until)
    metrics = result.metrics
    words = typeset(span(result, result.settled).replace("From t", "The model is solved from t", 1), model)
    if metrics.peak is not None:
        who = typeset(subject(result).removeprefix("Infected (")[:-1], model)
        if metrics.peak_time in (0, result.until):
            when = "start" if metrics.peak_time == 0 else "end"
            words += prose(f" The infected, @, are highest at the {when}, at @.", who, numeral(metrics.peak))
        else:
            words += prose(
                " The infected, @, peak at @ at time @.", who, numeral(metrics.peak), numeral(metrics.peak_time)
            )
    if metrics.total_infected is not None:
        words += prose(" With the first cases, the infections come to @ in all.", numeral(metrics.total_infected))
    yield Paragraph(words, "Computed")
    summed = " Each curve is the total over the groups." * any("[" in name for name in model.compartments)
    yield picture("course", result, (f"The course from the starting values.{summed}",))
    yield from cautions(result)


def scenarios(model: Model, until: float | None) -> Iterator[Block]:
    if not model.scenarios or not model.starts:
        return
    result = compare(model, until=until)
    rows = []
    for name, changes in model.scenarios.items():
        shown = [prose("@ $=$ @", symbol(key), cell(value) or ("…",)) for key, value in list(changes.items())[:6]]
        rows.append(
            [(name,), tuple(part for each in shown for part in (*each, ", "))[:-1] + (", …",) * (len(changes) > 6)]
        )
    yield say(
        "Each scenario is solved from the same start, and compared with the model as it stands.", basis="Computed"
    )
    yield Table([("Scenario",), ("Values",)], rows)
    yield from (block for block in body(result) if not isinstance(block, Heading))
    if result.runs["baseline"].infected:
        yield picture("scenarios", result, ("The infected in each scenario.",))
    yield from cautions(result)


def fit(result: "Fit | None") -> Iterator[Block]:
    if result is None:
        return
    intervals = ", with 95% profile-likelihood intervals" * result.has_intervals
    yield say(
        f"These are maximum-likelihood estimates{intervals}. The other sections use the values in the table of parameters.",
        basis="Computed",
    )
    yield from body(result)
    yield picture("fit", result, ("The data with the fitted model, and the residuals.",))
    yield from cautions(result)

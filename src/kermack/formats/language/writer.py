"""A model as `.epi` text that reads back to the same model. Indices and tables come out written in full."""

from collections.abc import Iterator, Mapping

from kermack.model.expression import Expression
from kermack.model.model import Event, Model
from kermack.model.printing import to_text


def to_epi(model: Model, comments: Mapping[str, str] | None = None) -> str:
    """The text. `comments` go behind the values of the names that they are keyed by."""

    def values(formulas: Mapping[str, Expression], left: str = "{}") -> list[str]:
        lines = {left.format(name): f"{left.format(name)} = {to_text(value)}" for name, value in formulas.items()}
        notes = {name: _one_line(text) for name, text in (comments or {}).items() if text.strip()}
        return [f"{line}   # {notes[name]}" if name in notes else line for name, line in lines.items()]

    paragraphs = [
        [f"title: {_one_line(model.title).replace('#', '')}"] if model.title.strip() else [],
        list(_hints(model)),
        [f"{flow} : {to_text(flow.rate)}" for flow in model.flows] + values(model.equations, "{}'"),
        values(model.definitions),
        values(model.parameters),
        values(model.starts, "{}(0)"),
        [f"{_trigger(event)}: {_changes(event.changes)}" for event in model.events if event.changes],
        [f"scenario {name}: {_changes(changes)}" for name, changes in model.scenarios.items()],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _changes(changes: Mapping[str, Expression]) -> str:
    return ", ".join(f"{name} = {to_text(value)}" for name, value in changes.items())


def _hints(model: Model) -> Iterator[str]:
    if model.infected:
        yield f"infected: {', '.join(model.infected)}"
    for name, term in model.infections.items():
        yield f"infections: {name} = {to_text(term)}"
    if model.disease_free:
        yield f"disease-free: {_changes(model.disease_free)}"


def _trigger(event: Event) -> str:
    rank = f", priority {to_text(event.priority)}" if event.priority else ""
    if event.condition:
        return f"when {to_text(event.condition)}{', even at the start' if event.fires_at_start else ''}{rank}"
    time = to_text(event.time) if event.time else "0"
    return f"every {to_text(event.period)} from {time}{rank}" if event.period else f"at {time}{rank}"

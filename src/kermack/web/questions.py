"""What the page can ask."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

FIGURES = ("flows", "course", "phase", "bifurcation")
FILES = (
    "model.epi",
    *(f"report.{kind}" for kind in ("html", "tex", "md")),
    *(f"{name}.{kind}" for name in FIGURES for kind in ("svg", "png", "pdf")),
)


@dataclass(frozen=True)
class Question:
    """`values` take the place of those in the `text`. `x` and `y` are the axes of the phase portrait, and `parameter`
    that of the bifurcation diagram."""

    text: str
    values: Mapping[str, float] = field(default_factory=dict)
    until: float | None = None
    parameter: str | None = None
    x: str | None = None
    y: str | None = None


def question_of(content: Any) -> Question | None:
    """The question in a request, or None if it has another shape."""
    if not isinstance(content, dict) or not {"text"} <= content.keys() <= {each.name for each in fields(Question)}:
        return None
    question = Question(**content)
    if not isinstance(question.text, str) or not isinstance(question.values, dict):
        return None
    numbers = [*question.values.values(), 1 if question.until is None else question.until]
    are_numbers = all(type(each) in (int, float) and abs(each) <= sys.float_info.max for each in numbers)
    are_names = all(isinstance(each, str | None) for each in (question.parameter, question.x, question.y))
    return question if are_numbers and are_names else None

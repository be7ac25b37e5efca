"""Indices found again: lines or terms that differ only by running through the labels of an axis become one."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count

from kermack.formats.language.statements import WORD
from kermack.model.arrays import Array

_Axis = tuple[str, ...]
_ENTRY = re.compile(rf"({WORD})\[([^\[\]]*)\]")


@dataclass(frozen=True)
class _Pattern:
    """A text with its subscripts taken out. `frame` has the text between the entries, and each entry's array."""

    frame: tuple[str, ...]
    subscripts: tuple[str, ...]


class Roller:
    """Rolls up the texts of one model. `taken` are the names that an index cannot have."""

    def __init__(self, arrays: Mapping[str, Array], taken: Iterable[str]) -> None:
        self._arrays = arrays
        self._indices: dict[_Axis, list[str]] = {axis: [] for array in arrays.values() for axis in array.axes}
        words = {*taken, *arrays, *(label for axis in self._indices for label in axis)}
        letters = chain("abcdjklmn", (f"k{k}" for k in count(1)))
        self._unused = (letter for letter in letters if letter not in words)

    def declarations(self) -> Iterator[str]:
        """The `index:` lines. Ask for them last."""
        for axis, indices in self._indices.items():
            yield f"index: {', '.join(indices or [self.index(axis, ())])} in {_labels_text(axis)}"

    def index(self, axis: _Axis, busy: Iterable[str], *, is_summed: bool = False) -> str:
        """An index over the axis that is not busy. The first one is kept for whole lines."""
        indices, used = self._indices[axis], {subscript.partition(" ")[0] for subscript in busy}
        while not (free := [index for index in indices[is_summed:] if index not in used]):
            indices.append(next(self._unused))
        return free[0]

    def lines(self, lines: Sequence[str]) -> list[str]:
        return self._rolled(lines, lambda index, text: text, is_summed=False)

    def terms(self, terms: Sequence[str]) -> list[str]:
        return self._rolled(terms, lambda index, text: f"sum({index}, {text})", is_summed=True)

    def _rolled(self, texts: Sequence[str], finish: Callable[[str, str], str], *, is_summed: bool) -> list[str]:
        """Each round takes up one axis, the innermost."""
        while self._arrays and len(texts) > 1:
            patterns, shorter, k = [_pattern(text) for text in texts], [], 0
            while k < len(texts):
                length, index, text = self._run(patterns, k, is_summed) or (1, "", texts[k])
                shorter.append(finish(index, text) if index else text)
                k += length
            if len(shorter) == len(texts):
                break
            texts = shorter
        return list(texts)

    def _run(self, patterns: Sequence[_Pattern], start: int, is_summed: bool) -> tuple[int, str, str] | None:
        """The length, the index and the one text of the run that begins at `start`."""
        first, second = patterns[start], patterns[min(start + 1, len(patterns) - 1)]
        if first.frame != second.frame or first == second or not set(first.frame[1::2]) <= self._arrays.keys():
            return None
        axes = [axis for name in first.frame[1::2] for axis in self._arrays[name].axes]
        axis = next(own for own, a, b in zip(axes, first.subscripts, second.subscripts, strict=True) if a != b)
        if axis[0] not in first.subscripts:
            return None
        forms: list[dict[_Axis, str]] = [{axis: "{}"}]
        if len(axis) > 2 and not any("sum(" in text for text in first.frame):  # a sum drops only its own term
            forms.append({axis[:-1]: "{}", axis[1:]: "{} + 1"})
        for form in forms:
            length = len(next(iter(form)))
            run = patterns[start : start + length]
            if len(run) < length or any(pattern.frame != first.frame for pattern in run):
                continue
            columns = list(zip(*(pattern.subscripts for pattern in run), strict=True))
            moving = [(column, own) for column, own in zip(columns, axes, strict=True) if len(set(column)) > 1]
            if set(moving) == {(column, axis) for column in form}:
                index = self.index(axis, first.subscripts, is_summed=is_summed)
                subscripts = [form[column].format(index) if column in form else column[0] for column in columns]
                return length, index, self._text(first.frame, iter(subscripts))
        return None

    def _text(self, frame: Sequence[str], subscripts: Iterator[str]) -> str:
        return "".join(
            f"{part}[{','.join(next(subscripts) for _ in self._arrays[part].axes)}]" if k % 2 else part
            for k, part in enumerate(frame)
        )


def _pattern(text: str) -> _Pattern:
    parts = _ENTRY.split(text)
    frame = tuple(part for k, part in enumerate(parts) if k % 3 != 2)
    return _Pattern(frame, tuple(label for labels in parts[2::3] for label in labels.split(",")))


def _labels_text(axis: _Axis) -> str:
    if len(axis) > 2 and re.fullmatch(r"[0-9]{1,9}", axis[0]):
        first = int(axis[0])
        if axis == tuple(map(str, range(first, first + len(axis)))):
            return f"{axis[0]}..{axis[-1]}"
    return ", ".join(label if re.fullmatch(r"\w+", label) else f'"{label}"' for label in axis)

"""What an algorithm needs in order to be either compiled or carried out, and the machine that carries it out.

Branches and loops are generators. `for _ in machine.when(condition)` runs its body once to compile it, and once or
not at all to carry it out.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from kermack.engine.interpreter import Interpreter
from kermack.engine.jumps.process import WINDOW_END, Process


class Machine(Protocol):
    def variable(self, first: Any) -> Any: ...
    def array(self, size: int) -> Any: ...
    def integers(self, numbers: Sequence[int]) -> Any: ...
    def reals(self, numbers: Sequence[float]) -> Any: ...
    def after(self, array: Any, count: Any) -> Any: ...
    def copy(self, count: int, source: Any, target: Any) -> None: ...
    def each(self, count: Any) -> Iterable[Any]: ...
    def when(self, condition: Any) -> Iterable[Any]: ...
    def repeat(self, condition: Callable[[], Any]) -> Iterable[Any]: ...
    def select(self, condition: Any, yes: Any, no: Any) -> Any: ...
    def minimum(self, first: Any, second: Any) -> Any: ...
    def maximum(self, first: Any, second: Any) -> Any: ...
    def equal(self, first: Any, second: Any) -> Any: ...
    def log(self, x: Any) -> Any: ...
    def real(self, x: Any) -> Any: ...
    def integer(self, x: Any) -> Any: ...
    def evaluate(self, part: str, t: Any, state: Any, constants: Any, out: Any) -> None:
        """Fill `out` with one of the process's lists of expressions."""


@dataclass
class _Variable:
    value: Any

    def get(self) -> Any:
        return self.value

    def set(self, value: Any) -> None:
        self.value = value


class Direct:
    """Works on NumPy's arrays and scalars, whose warnings the caller turns off."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._interpreters: dict[str, Interpreter] = {}

    def variable(self, first: Any) -> Any:
        return _Variable(np.float64(first) if isinstance(first, float) else first)

    def array(self, size: int) -> Any:
        return np.zeros(size)

    def integers(self, numbers: Sequence[int]) -> Any:
        return numbers

    def reals(self, numbers: Sequence[float]) -> Any:
        return numbers

    def after(self, array: Any, count: Any) -> Any:
        return array[count:]

    def copy(self, count: int, source: Any, target: Any) -> None:
        target[:count] = source[:count]

    def each(self, count: Any) -> Iterable[Any]:
        return range(count)

    def when(self, condition: Any) -> Iterable[Any]:
        return range(bool(condition))

    def repeat(self, condition: Callable[[], Any]) -> Iterator[None]:
        while condition():
            yield

    def select(self, condition: Any, yes: Any, no: Any) -> Any:
        return np.float64(yes if condition else no)

    def minimum(self, first: Any, second: Any) -> Any:
        return self.select(first < second, first, second)

    def maximum(self, first: Any, second: Any) -> Any:
        return self.select(first > second, first, second)

    def equal(self, first: Any, second: Any) -> Any:
        return np.bool_(first == second)

    def log(self, x: Any) -> Any:
        return np.log(x)

    def real(self, x: Any) -> Any:
        return np.float64(x)

    def integer(self, x: Any) -> Any:
        return int(x)

    def evaluate(self, part: str, t: Any, state: Any, constants: Any, out: Any) -> None:
        process = self._process
        variables = (*process.variables, WINDOW_END)
        if part not in self._interpreters:
            self._interpreters[part] = Interpreter(getattr(process, part), variables, process.constants)
        self._interpreters[part](t, state[: len(variables)], constants, out)

"""A time budget for exact work, on every platform and in any thread.

Exact work calls `spend` at each step, with the size of what it is about to hand to FLINT, where no clock can interrupt
it. The clock is the thread's processor time, so a busy machine gives the same formulas.
"""

import math
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfReachError(Exception):
    """Exact work would take too long, or the expression is not of a kind that it can treat."""


def spend(size: float = 0, most: float = math.inf) -> None:
    if size > most or time.thread_time() > _DEADLINE.get():
        raise OutOfReachError


def attempt(seconds: float, work: Callable[[], T]) -> T | None:
    """The result of the work, or None if it is out of reach. An attempt inside another keeps the earlier deadline."""
    token = _DEADLINE.set(min(_DEADLINE.get(), time.thread_time() + seconds))
    try:
        return work()
    except (OutOfReachError, ZeroDivisionError, RecursionError):
        return None
    finally:
        _DEADLINE.reset(token)

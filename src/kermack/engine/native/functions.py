"""Vectors of expressions as functions `f(t, variables, constants, out)`."""

from collections.abc import Mapping, Sequence

from kermack.engine.native.code import Module
from kermack.engine.native.emission import Emitter
from kermack.engine.native.machine import Library, load
from kermack.engine.native.values import POINTER, REAL
from kermack.model.expression import TIME, Expression

NAME = "evaluate"


def compile_vector(expressions: Sequence[Expression], variables: Sequence[str], places: Mapping[str, int]) -> Library:
    module = Module()
    index = {name: k for k, name in enumerate(variables)}
    with module.function(NAME, [REAL, POINTER, POINTER, POINTER]) as code:
        t, values, constants, out = code.arguments
        emitter = Emitter(code, lambda name: t if name == TIME else values[index[name]], constants, places)
        emitter.prepare(expressions)
        for k, expression in enumerate(expressions):
            out[k] = emitter.value(expression)
    return load(module)

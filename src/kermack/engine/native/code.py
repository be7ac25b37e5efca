"""Functions under construction: their memory, variables, branches and loops. Nothing here checks a bound."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from llvmlite import ir

from kermack.engine.layout import CACHE_LINE
from kermack.engine.native.values import INTEGER, POINTER, REAL, Operand, Value, alike, in_lanes, spread

_C_TYPES: dict[str, Any] = {str(REAL): ctypes.c_double, str(INTEGER): ctypes.c_int64, str(POINTER): ctypes.c_void_p}
_UNROLLED = 64


@dataclass(frozen=True, eq=False)
class Memory:
    """An array. Each entry has `lanes` adjacent numbers of one kind."""

    builder: Any
    pointer: Any
    kind: Any = REAL
    lanes: int = 1

    def __getitem__(self, index: Operand) -> Value:
        return Value(self.builder, self.builder.load(self._address(index), typ=self._entry, align=8))

    def __setitem__(self, index: Operand, value: Operand) -> None:
        self.builder.store(spread(self.builder, value, self.kind, self.lanes), self._address(index), align=8)

    def after(self, count: Operand) -> "Memory":
        """The array without its first entries."""
        return replace(self, pointer=self._address(count))

    def viewed(self, kind: Any = REAL, lanes: int = 1) -> "Memory":
        """The same bytes as entries of another kind or width."""
        return replace(self, kind=kind, lanes=lanes)

    @property
    def _entry(self) -> Any:
        return in_lanes(self.kind, self.lanes)

    def _address(self, index: Operand) -> Any:
        offset = spread(self.builder, index, INTEGER, 1)
        return self.builder.gep(self.pointer, [offset], inbounds=True, source_etype=self._entry)


@dataclass(frozen=True, eq=False)
class Variable:
    """A value that can be set again."""

    cell: Memory

    def get(self) -> Value:
        return self.cell[0]

    def set(self, value: Operand, where: Value | None = None) -> None:
        """In all lanes, or in those where a truth holds."""
        builder = self.cell.builder
        if where is not None:
            value = Value(builder, builder.select(where.raw, *alike(builder, value, self.get())))
        self.cell[0] = value


def signature_of(parameters: Sequence[Any]) -> Any:
    return ctypes.CFUNCTYPE(ctypes.c_int64, *(_C_TYPES[str(kind)] for kind in parameters))


class Module:
    """Functions that are compiled together. Each returns an integer."""

    def __init__(self) -> None:
        self.raw = ir.Module()
        self.signatures: dict[str, Any] = {}

    @contextmanager
    def function(self, name: str, parameters: Sequence[Any], lanes: int = 1) -> Iterator["Code"]:
        """Emit a function whose parameters are each REAL, INTEGER or POINTER. What it writes through one pointer,
        it must not reach through another."""
        function = ir.Function(self.raw, ir.FunctionType(INTEGER, parameters), name)
        function.attributes.add("nounwind")
        if lanes > 1:  # a spilled register that lies across two cache lines costs double
            function.attributes.alignstack = CACHE_LINE
        for argument in function.args:
            if argument.type == POINTER:
                argument.add_attribute("noalias")
        self.signatures[name] = signature_of(parameters)
        code = Code(function, lanes)
        yield code
        code.finish()

    @contextmanager
    def helper(self, name: str, parameters: Sequence[Any], lanes: int, inlined: bool) -> Iterator["Code"]:
        """Emit a function that only the module's later ones call, by its name."""
        with self.function(name, parameters, lanes) as code:
            yield code
        del self.signatures[name]
        self.raw.globals[name].linkage = "internal"
        self.raw.globals[name].attributes.add("alwaysinline" if inlined else "noinline")


class Code:
    """The body of one function. `lanes` is the width of its variables and arrays unless they say otherwise."""

    def __init__(self, function: Any, lanes: int) -> None:
        self.lanes = lanes
        self._stack = ir.IRBuilder(function.append_basic_block())
        self._first = function.append_basic_block()
        self.builder = ir.IRBuilder(self._first)
        self.arguments: list[Any] = [
            Memory(self.builder, each) if each.type == POINTER else Value(self.builder, each) for each in function.args
        ]

    def finish(self) -> None:
        self._stack.branch(self._first)
        self.builder.ret(ir.Constant(INTEGER, 0))

    def value(self, operand: Operand, kind: Any = REAL, lanes: int | None = None) -> Value:
        """A Python number or a one-lane value in every lane."""
        kind = operand.kind if isinstance(operand, Value) else kind
        return Value(self.builder, spread(self.builder, operand, kind, lanes or self.lanes))

    def array(self, size: int, kind: Any = REAL, lanes: int | None = None) -> Memory:
        """Space on the stack, which holds nothing yet. LLVM keeps a small one in registers."""
        pointer = self._stack.alloca(ir.ArrayType(in_lanes(kind, lanes or self.lanes), max(size, 1)))
        pointer.type, pointer.align = POINTER, CACHE_LINE if (lanes or self.lanes) > 1 else None
        return Memory(self.builder, pointer, kind, lanes or self.lanes)

    def variable(self, first: Operand, kind: Any = REAL, lanes: int | None = None) -> Variable:
        variable = Variable(self.array(1, first.kind if isinstance(first, Value) else kind, lanes))
        variable.set(first)
        return variable

    def table(self, numbers: Sequence[float], kind: Any = REAL) -> Memory:
        """Fixed numbers in the compiled code."""
        content = bytearray(np.array(numbers, dtype=np.float64 if kind == REAL else np.int64).tobytes())
        module, shape = self.builder.module, ir.ArrayType(ir.IntType(8), len(content))
        table = ir.GlobalVariable(module, shape, module.get_unique_name("table"))
        table.initializer, table.global_constant, table.linkage = ir.Constant(shape, content), True, "private"
        table.align, table.type = 8, POINTER
        return Memory(self.builder, table, kind)

    def select(self, condition: Value, yes: Operand, no: Operand) -> Value:
        return Value(
            self.builder, self.builder.select(condition.raw, *alike(self.builder, yes, no, lanes=condition.lanes))
        )

    def minimum(self, first: Value, second: Operand) -> Value:
        """The lesser, or the second if either is NaN."""
        return self.select(first < second, first, second)

    def maximum(self, first: Value, second: Operand) -> Value:
        """The greater, or the second if either is NaN."""
        return self.select(first > second, first, second)

    def call(self, address: Value | str, *arguments: Value | Memory) -> None:
        """Call another emitted function by its address, or one of this module by its name."""
        raw = [each.raw if isinstance(each, Value) else each.pointer for each in arguments]
        if isinstance(address, str):
            self.builder.call(self.builder.module.globals[address], raw)
            return
        signature = ir.FunctionType(INTEGER, [each.type for each in raw])
        self.builder.call(self.builder.inttoptr(address.raw, signature.as_pointer()), raw)

    def give(self, result: Operand) -> None:
        """Return from the function."""
        self.builder.ret(spread(self.builder, result, INTEGER, 1))
        self.builder.position_at_end(self.builder.append_basic_block())

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        """Run the block if the condition holds in some lane."""
        inside, after = self.builder.append_basic_block(), self.builder.append_basic_block()
        self.builder.cbranch(condition.any().raw, inside, after)
        self.builder.position_at_end(inside)
        yield
        self.builder.branch(after)
        self.builder.position_at_end(after)

    @contextmanager
    def loop(self) -> Iterator[Callable[[Value], None]]:
        """Repeat the block. It is given a function that leaves the loop if a one-lane condition holds."""
        top, after = self.builder.append_basic_block(), self.builder.append_basic_block()

        def leave_if(condition: Value) -> None:
            onward = self.builder.append_basic_block()
            self.builder.cbranch(condition.raw, after, onward)
            self.builder.position_at_end(onward)

        self.builder.branch(top)
        self.builder.position_at_end(top)
        yield leave_if
        self.builder.branch(top)
        self.builder.position_at_end(after)

    def each(self, count: Value | int, unrolled: int = _UNROLLED) -> Iterator[Any]:
        """For `for i in code.each(n)`: written out if n is a small Python integer, and else a loop. Never `break`."""
        if isinstance(count, int) and count <= unrolled:
            yield from range(count)
            return
        counter = self.variable(0, INTEGER, lanes=1)
        with self.loop() as leave_if:
            index = counter.get()
            leave_if(index >= count)
            yield index
            counter.set(index + 1)

    def copy(self, count: Value | int, source: Memory, target: Memory) -> None:
        for i in self.each(count):
            target[i] = source[i]

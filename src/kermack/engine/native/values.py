"""Values in emitted code, with Python's operators, so that numerical methods read as they do in a textbook.

A value is a real, an integer or a truth, in one lane or several. Python numbers and one-lane values are spread over
the lanes of whatever they are combined with.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

from llvmlite import ir

REAL = ir.DoubleType()
INTEGER = ir.IntType(64)
TRUTH = ir.IntType(1)
POINTER = ir.PointerType()

Operand: TypeAlias = "Value | float"
_FUSED = ("contract",)  # a*b + c may round once; nothing else about IEEE arithmetic is given up


def in_lanes(kind: Any, lanes: int) -> Any:
    return kind if lanes == 1 else ir.VectorType(kind, lanes)


def spread(builder: Any, operand: Operand, kind: Any, lanes: int) -> Any:
    """The operand as an LLVM value of this kind and lane count."""
    if not isinstance(operand, Value):
        scalar = ir.Constant(kind, float(operand) if kind == REAL else int(operand))
        return scalar if lanes == 1 else ir.Constant(ir.VectorType(kind, lanes), [scalar] * lanes)
    if operand.kind != kind or operand.lanes not in (1, lanes):
        raise TypeError(f"{operand.raw.type} cannot stand for {in_lanes(kind, lanes)}")
    if operand.lanes == lanes:
        return operand.raw
    empty = ir.Constant(ir.VectorType(kind, lanes), ir.Undefined)
    first = builder.insert_element(empty, operand.raw, ir.Constant(INTEGER, 0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), lanes), None))


def alike(builder: Any, *operands: Operand, lanes: int = 1) -> list[Any]:
    """The operands as LLVM values of one type, which is real if all are Python numbers."""
    values = [operand for operand in operands if isinstance(operand, Value)]
    widest = max([lanes, *(value.lanes for value in values)])
    return [spread(builder, operand, values[0].kind if values else REAL, widest) for operand in operands]


def _arithmetic(on_reals: str, on_integers: str, reflected: bool = False) -> Any:
    def operation(self: "Value", other: Operand) -> "Value":
        operands = alike(self.builder, *((other, self) if reflected else (self, other)))
        if self.kind == REAL:
            return Value(self.builder, getattr(self.builder, on_reals)(*operands, flags=_FUSED))
        return Value(self.builder, getattr(self.builder, on_integers)(*operands))

    return operation


def _comparison(symbol: str) -> Any:
    def operation(self: "Value", other: Operand) -> "Value":
        builder = self.builder
        on_reals = builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered
        compare = on_reals if self.kind == REAL else builder.icmp_signed
        return Value(builder, compare(symbol, *alike(builder, self, other)))

    return operation


@dataclass(frozen=True, eq=False, slots=True)
class Value:
    """The result of an instruction. `&`, `|` and `~` are logic on truths, and `>>` shifts zeros in."""

    builder: Any
    raw: Any

    @property
    def lanes(self) -> int:
        return int(self.raw.type.count) if isinstance(self.raw.type, ir.VectorType) else 1

    @property
    def kind(self) -> Any:
        return self.raw.type.element if isinstance(self.raw.type, ir.VectorType) else self.raw.type

    __add__ = __radd__ = _arithmetic("fadd", "add")
    __mul__ = __rmul__ = _arithmetic("fmul", "mul")
    __sub__, __rsub__ = _arithmetic("fsub", "sub"), _arithmetic("fsub", "sub", reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv", ""), _arithmetic("fdiv", "", reflected=True)
    __and__, __or__, __xor__ = _arithmetic("", "and_"), _arithmetic("", "or_"), _arithmetic("", "xor")
    __lshift__, __rshift__ = _arithmetic("", "shl"), _arithmetic("", "lshr")
    __lt__, __le__, __gt__, __ge__ = _comparison("<"), _comparison("<="), _comparison(">"), _comparison(">=")
    equals, differs = _comparison("=="), _comparison("!=")

    def __bool__(self) -> bool:
        raise TypeError("An emitted value is not known yet: use Code.when or Code.select.")

    def __neg__(self) -> "Value":
        return Value(self.builder, self.builder.fneg(self.raw) if self.kind == REAL else self.builder.neg(self.raw))

    def __invert__(self) -> "Value":
        inverted: Value = self ^ (1 if self.kind == TRUTH else -1)
        return inverted

    def __abs__(self) -> "Value":
        return self.apply("fabs")

    def apply(self, intrinsic: str, *others: Operand) -> "Value":
        """One of LLVM's functions on reals, such as `sqrt`, `exp` or `pow`."""
        operands = alike(self.builder, self, *others)
        signature, module = operands[0].type, self.builder.module
        lanes = Value(self.builder, operands[0]).lanes
        name = f"llvm.{intrinsic}.{f'v{lanes}' if lanes > 1 else ''}f64"
        function = module.globals.get(name)
        if function is None:
            function = ir.Function(module, ir.FunctionType(signature, [signature] * len(operands)), name)
        return Value(self.builder, self.builder.call(function, operands))

    def real(self) -> "Value":
        """An integer as a real, or a truth as 1 or 0."""
        return self._cast("uitofp" if self.kind == TRUTH else "sitofp", REAL)

    def integer(self) -> "Value":
        """A real without its fraction, or a truth as 1 or 0."""
        return self._cast("zext" if self.kind == TRUTH else "fptosi", INTEGER)

    def reinterpreted(self) -> "Value":
        """The bits of a real as an integer, or the other way round."""
        return self._cast("bitcast", INTEGER if self.kind == REAL else REAL)

    def any(self) -> "Value":
        """Whether a truth holds in some lane."""
        if self.lanes == 1:
            return self
        packed = self.builder.bitcast(self.raw, ir.IntType(self.lanes))
        return Value(self.builder, self.builder.icmp_unsigned("!=", packed, ir.Constant(packed.type, 0)))

    def total(self) -> "Value":
        """The sum over the lanes, by halves."""
        if self.lanes <= 2:
            return self if self.lanes == 1 else self.lane(0) + self.lane(1)
        half = self.lanes // 2
        masks = (ir.Constant(ir.VectorType(ir.IntType(32), half), list(range(k, k + half))) for k in (0, half))
        low, high = (Value(self.builder, self.builder.shuffle_vector(self.raw, self.raw, mask)) for mask in masks)
        folded: Value = low + high
        return folded.total()

    def lane(self, index: Operand) -> "Value":
        if self.lanes == 1:
            return self
        return Value(self.builder, self.builder.extract_element(self.raw, spread(self.builder, index, INTEGER, 1)))

    def with_lane(self, index: Operand, entry: Operand) -> "Value":
        new = spread(self.builder, entry, self.kind, 1)
        if self.lanes > 1:
            new = self.builder.insert_element(self.raw, new, spread(self.builder, index, INTEGER, 1))
        return Value(self.builder, new)

    def _cast(self, instruction: str, kind: Any) -> "Value":
        return Value(self.builder, getattr(self.builder, instruction)(self.raw, in_lanes(kind, self.lanes)))

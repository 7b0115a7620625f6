"""Vector (SIMD) instructions for kernels, which work on sixteen numbers, or lanes, at a time.

LLVM maps the lanes onto whatever vectors the processor has. This module is needed because numba's
own vectoriser leaves rows of a few dozen numbers mostly to scalar code.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 16
INT, FLOAT = ir.IntType(32), ir.FloatType()
_BYTES = ir.VectorType(ir.IntType(8), 8)
_TRUE_LANES = ir.ArrayType(_BYTES, 256)(
    [_BYTES(sorted(range(8), key=lambda lane: -(bits >> lane & 1))) for bits in range(256)]
)


def _operator(on_ints: str, on_floats: str = "") -> Callable[..., "Lanes"]:
    """Make an operator for `Lanes` from the names of its LLVM instructions."""

    def apply(self: "Lanes", other: Any) -> "Lanes":
        emit = getattr(self.builder, on_ints if self.is_integer else on_floats)
        return self.new(emit(self.value, self.like(other).value))

    return apply


def _comparison(sign: str) -> Callable[..., "Lanes"]:
    """Make a method of `Lanes` that compares two vectors lane by lane, with a sign like ">"."""

    def apply(self: "Lanes", other: Any) -> "Lanes":
        emit = self.builder.icmp_signed if self.is_integer else self.builder.fcmp_ordered
        return self.new(emit(sign, self.value, self.like(other).value))

    return apply


class Lanes:
    """An LLVM vector of numbers. Its operators emit the instructions that compute the result."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value
        self.element = value.type.element
        self.is_integer = isinstance(self.element, ir.IntType)

    __add__ = _operator("add", "fadd")
    __sub__ = _operator("sub", "fsub")
    __mul__ = _operator("mul", "fmul")
    __and__ = _operator("and_")
    __or__ = _operator("or_")
    __xor__ = _operator("xor")
    __rshift__ = _operator("lshr")
    signed_shift = _operator("ashr")
    __ge__ = _comparison(">=")
    __gt__ = _comparison(">")
    equals = _comparison("==")

    def new(self, value: Any) -> Self:
        """Wrap another LLVM vector as `Lanes` that emit code through the same builder."""
        return type(self)(self.builder, value)

    def like(self, other: Any) -> "Lanes":
        """`other` as a vector of this type. A single number is repeated in every lane."""
        if isinstance(other, Lanes):
            return other
        scalar = other if isinstance(other, ir.Value) else self.element(other)
        return broadcast(self.builder, scalar)

    def choose(self, yes: "Lanes", no: Any) -> "Lanes":
        """`yes` in the lanes that are true here, and `no` in the others."""
        return self.new(self.builder.select(self.value, yes.value, yes.like(no).value))

    def maximum(self, other: Any) -> "Lanes":
        greater: Lanes = self > other
        return greater.choose(self, other)

    def to(self, conversion: str, element: Any) -> Self:
        """The lanes converted to another type, by the LLVM instruction with this name."""
        return self.new(getattr(self.builder, conversion)(self.value, _vector(element)))

    def _rotated(self, by: int) -> Self:
        """This vector with its numbers moved `by` lanes towards the start, wrapping round."""
        order = _vector(INT)([(lane + by) % WIDTH for lane in range(WIDTH)])
        return self.new(self.builder.shuffle_vector(self.value, self.value, order))

    def greatest(self) -> "Lanes":
        """A vector that has this vector's greatest number in every lane."""
        lanes: Lanes = self
        for by in (8, 4, 2, 1):
            lanes = lanes.maximum(lanes._rotated(by))
        return lanes

    def times_plus(self, factor: Any, addend: Any) -> Self:
        """`self * factor + addend`. The last bit varies with the processor, so this is inexact."""
        operands = self.value, self.like(factor).value, self.like(addend).value
        return self.new(self._call("llvm.fmuladd.v16f32", self.value.type, *operands))

    def store(self, data: Any, at: Any) -> None:
        """Emit code that writes this vector into the array `data`, from index `at` on."""
        self.builder.store(self.value, _address(self.builder, data, at), align=4)

    def list_true(self, data: Any, at: Any, first: Any) -> Any:
        """Write `first` + the index of each true lane from `data[at]` on. Return the next index.

        LLVM has an instruction for this, which without AVX-512 becomes sixteen branches.
        """
        builder, half = self.builder, WIDTH // 2
        table = cgutils.global_constant(builder, "true_lanes", _TRUE_LANES)
        mask = builder.zext(builder.bitcast(self.value, ir.IntType(WIDTH)), cgutils.intp_t)
        for shift in 0, half:
            bits = builder.and_(builder.lshr(mask, mask.type(shift)), mask.type(2**half - 1))
            lanes = builder.load(builder.gep(table, [bits.type(0), bits]), align=1)
            numbers = builder.zext(lanes, kind := ir.VectorType(INT, half))
            start = builder.trunc(builder.add(first, first.type(shift)), INT)
            place = builder.bitcast(builder.gep(data, [at]), kind.as_pointer())
            builder.store(
                builder.add(numbers, broadcast(builder, start, half).value), place, align=4
            )
            at = builder.add(at, builder.ctpop(bits))
        return at

    def each(self) -> Iterator["Lanes"]:
        """For each lane in turn, a vector that has that lane's number in every lane."""
        for lane in range(WIDTH):
            yield self.new(
                self.builder.shuffle_vector(self.value, self.value, _vector(INT)([lane] * WIDTH))
            )

    def _call(self, name: str, result: Any, *operands: Any) -> Any:
        """Emit a call of the LLVM function with this name, whose return type is `result`."""
        signature = ir.FunctionType(result, [operand.type for operand in operands])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.builder.call(function, operands)


def broadcast(builder: Any, scalar: Any, width: int = WIDTH) -> Lanes:
    """A vector that has one number in every lane."""
    first = builder.insert_element(ir.VectorType(scalar.type, width)(ir.Undefined), scalar, INT(0))
    return Lanes(builder, builder.shuffle_vector(first, first, ir.VectorType(INT, width)(None)))


def load(builder: Any, data: Any, at: Any) -> Lanes:
    """Emit code that reads a vector of sixteen numbers from the array `data` at index `at`."""
    return Lanes(builder, builder.load(_address(builder, data, at), align=4))


def gather(data: Any, indices: Lanes) -> Lanes:
    """Emit code that reads `data[index]`, a float32, for each lane of `indices`."""
    builder, result = indices.builder, _vector(FLOAT)
    base = broadcast(builder, builder.ptrtoint(data, cgutils.intp_t))
    addresses = (base + indices.to("zext", cgutils.intp_t) * 4).to("inttoptr", data.type)
    operands = addresses.value, INT(4), _vector(ir.IntType(1))([1] * WIDTH), result(None)
    return indices.new(indices._call("llvm.masked.gather.v16f32.v16p0", result, *operands))


def positions(builder: Any) -> Lanes:
    """The vector 0, 1, ..., 15."""
    return Lanes(builder, _vector(INT)(list(range(WIDTH))))


class VectorVariable:
    """A variable that keeps a vector from one iteration of a loop to the next."""

    def __init__(self, first: Lanes) -> None:
        self._builder = first.builder
        self._place = cgutils.alloca_once_value(first.builder, first.value)

    def get(self) -> Lanes:
        return Lanes(self._builder, self._builder.load(self._place))

    def set(self, lanes: Lanes) -> None:
        self._builder.store(lanes.value, self._place)


@contextmanager
def blocks(builder: Any, length: Any) -> Iterator[Any]:
    """Emit a loop over the index at which each block of WIDTH numbers starts."""
    with cgutils.for_range_slice(builder, length.type(0), length, length.type(WIDTH)) as (at, _):
        yield at


def emits_code(result: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a function that emits code callable from a kernel.

    The function is given the builder, and then its arguments as LLVM values. An array is passed as
    its data pointer, and an integer has 64 bits.
    """

    def decorate(emit: Callable[..., Any]) -> Callable[..., Any]:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            pairs = zip(signature.args[0], cgutils.unpack_tuple(builder, packed[0]), strict=True)
            arguments = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else context.cast(builder, value, kind, types.int64)
                if isinstance(kind, types.Integer)
                else value
                for kind, value in pairs
            ]
            return emit(builder, *arguments) or context.get_dummy_value()

        def call(typing: Any, *arguments: Any) -> Any:
            return result(types.StarArgTuple.from_types(arguments)), generate

        return cast(Callable[..., Any], intrinsic(call))

    return decorate


@emits_code(types.void)
def prefer_wide_vectors(builder: Any) -> None:
    """Let the calling kernel's own loops use whole vectors. On Intel, LLVM stops at half."""
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # not on llvmlite's list


@emits_code(types.int64)
def position(builder: Any, numbers: Any, at: Any, wanted: Any) -> Any:
    """Where `wanted` first occurs among the sixteen numbers from index `at` on, or else WIDTH."""
    found = load(builder, numbers, at).equals(builder.trunc(wanted, INT))
    mask = builder.bitcast(found.value, ir.IntType(WIDTH))
    return builder.zext(builder.cttz(mask, cgutils.false_bit), cgutils.intp_t)


def _vector(element: Any) -> Any:
    """The LLVM type of a vector of sixteen numbers of the type `element`."""
    return ir.VectorType(element, WIDTH)


def _address(builder: Any, data: Any, at: Any) -> Any:
    """Emit a pointer to the vector that starts at `data[at]`."""
    return builder.bitcast(builder.gep(data, [at]), _vector(data.type.pointee).as_pointer())

"""Low-level tools with which kernels share a structure with Python and call code by address."""

import ctypes
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

Class = TypeVar("Class", bound=type["SharedStructure"])


class SharedStructure(ctypes.Structure):
    """A structure of numbers and pointers, which a kernel gets as one address.

    `arrays` keeps alive the arrays that the pointers refer to.
    """

    numba_type: ClassVar[Any]
    addresses: ClassVar[tuple[str, ...]] = ()
    """The fields that hold addresses of code. A copy lacks them, until its owner sets them."""

    def __init__(self, **values: Any) -> None:
        self.arrays: dict[str, Any] = {}
        self.address = ctypes.addressof(self)
        self.set(**values)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy gets the arrays themselves, as an address means nothing in another process."""
        values = {name: getattr(self, name) for name, *_ in self._fields_} | self.arrays
        return type(self), (), {k: v for k, v in values.items() if k not in self.addresses}

    def __setstate__(self, values: dict[str, Any]) -> None:
        self.set(**values)

    def set(self, **values: Any) -> None:
        """Set fields by name. For an array, store its address and keep the array alive."""
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                assert numba.from_dtype(value.dtype) == self.numba_type.typeof(name).dtype, name
                self.arrays[name], value = value, value.ctypes.data
            setattr(self, name, value)


class _Record(types.Record):  # type: ignore[misc]
    """The numba type of a `SharedStructure`."""

    dtype = np.dtype("V0")  # numba wants one, and NumPy has no pointers

    def __init__(self, name: str, fields: list[Any], size: int) -> None:
        super().__init__(fields, size, aligned=True)
        self.name = name


register_model(_Record)(models.RecordModel)


def with_fields(structure: Class) -> Class:
    """Give a structure the fields that its annotations name, both in ctypes and in numba."""
    hints = {k: v for k, v in get_type_hints(structure).items() if get_origin(v) is not ClassVar}
    structure._fields_ = [
        (name, ctypes.c_double if hint is float else ctypes.c_int64) for name, hint in hints.items()
    ]
    fields = [
        (name, {"type": _field_type(hint), "offset": getattr(structure, name).offset})
        for name, hint in hints.items()
    ]
    structure.numba_type = _Record(structure.__name__, fields, ctypes.sizeof(structure))
    return structure


def _field_type(hint: Any) -> Any:
    """The numba type for a field's annotation: an int, a float, or a pointer for an array."""
    if hint in (int, float):
        return types.int64 if hint is int else types.float64
    element = get_args(hint)[-1]
    return types.CPointer(numba.from_dtype(np.dtype((get_args(element) or [element])[0])))


def address_reader(structure: type[SharedStructure]) -> Callable[[int], Any]:
    """Make the function with which a kernel gets a structure from its address."""

    def structure_at(typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return structure.numba_type(types.int64), generate

    return cast(Callable[[int], Any], intrinsic(structure_at))


def _call_operation(typing: Any, address: Any, structure: Any, first: Any, second: Any) -> Any:
    """The numba intrinsic that calls the compiled function at an address."""
    given = structure, types.int64, types.int64

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(types.float64, given)
        callee = builder.inttoptr(arguments[0], kind.as_pointer())
        status, result = convention.call_function(
            builder, callee, types.float64, given, arguments[1:]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.float64(types.int64, *given), generate


def _call_python(typing: Any, function: Any, first: Any, second: Any, third: Any) -> Any:
    """The numba intrinsic that calls a Python function, given its `id`, with three ints."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        numbers = [python.long_from_longlong(number) for number in arguments[1:]]
        result = python.call_function_objargs(builder.inttoptr(arguments[0], python.pyobj), numbers)
        for number in numbers:
            python.decref(number)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)
        number = python.float_as_double(result)
        python.decref(result)
        python.gil_release(lock)
        return number

    return types.float64(*[types.int64] * 4), generate


call_operation: Callable[[int, SharedStructure, int, int], float] = intrinsic(_call_operation)
"""Call the compiled function at an address. Its exceptions pass through to Python."""

call_python: Callable[[int, int, int, int], float] = intrinsic(_call_python)
"""Call the Python function that has this `id`. It returns a number, or raises as usual."""


def c_function(name: str) -> Callable[..., float]:
    """A function of floats from the C library that Python uses. LLVM may not replace it."""

    def call(typing: Any, *numbers: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            arguments = cgutils.unpack_tuple(builder, packed[0])
            kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * len(arguments))
            function = cgutils.get_or_insert_function(builder.module, kind, name)
            function.attributes.add("nobuiltin")
            return builder.call(function, arguments)

        assert all(number == types.float64 for number in numbers)
        return types.float64(types.StarArgTuple.from_types(numbers)), generate

    return cast(Callable[..., float], intrinsic(call))


def _array_at(typing: Any, pointer: Any, start: Any, length: Any) -> Any:
    """The numba intrinsic that views `length` numbers, from `pointer[start]` on, as an array."""
    kind = types.Array(pointer.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        size = context.get_constant(types.intp, pointer.dtype.bitwidth // 8)
        data = builder.gep(arguments[0], arguments[1:2])
        shape, strides = [arguments[2]], [size]
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(pointer, types.int64, types.int64), generate


array_at: Callable[[Any, int, int], Any] = intrinsic(_array_at)
"""The array of `length` numbers that begins `start` numbers after a pointer."""

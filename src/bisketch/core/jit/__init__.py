"""How hot loops are compiled, and the machine instructions that numba does not name."""

import sys
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from bisketch.core.errors import BisketchError

try:
    from bisketch.core.jit.cache import KernelCache, NoCache
except (ImportError, AttributeError, ValueError):  # It builds on classes that are private to numba.
    KernelCache = NoCache = None  # type: ignore[assignment,misc]

Array: TypeAlias = NDArray[Any]
#: A machine integer inside a kernel, where numba rather than mypy decides its width.
Word: TypeAlias = Any

#: How many bytes `bytes_equal` and `bytes_below` compare at once.
MASK_BYTES = 32
#: How many counters `add_where` changes at once.
LANES = 8

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    """numba's dispatcher for a function, which compiles it at its first call."""
    if numba.config.DISABLE_JIT:
        raise BisketchError(
            "NUMBA_DISABLE_JIT is set, but bisketch's kernels use machine instructions and cannot "
            "run as plain Python. Unset it, or set it to 0"
        )
    return numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)


class _Helper:
    """A compiled function for kernels to call. Nothing is built until it is used.

    Kernels get a version without numba's wrappers for Python and C, which take a quarter of the
    time to compile.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function
        update_wrapper(self, function)

    def _compiled(self, **options: Any) -> Any:
        # Without `_nrt=False`, each call would count references to its arrays, atomically.
        return _compile(self.py_func, forceinline=True, _nrt=False, **options)

    @cached_property
    def _for_kernels(self) -> Any:
        return self._compiled(no_cpython_wrapper=True)

    @cached_property
    def _for_python(self) -> Any:
        return self._compiled()

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._for_kernels)

    def __call__(self, *arguments: Any) -> Any:
        return self._for_python(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__name__


class _Kernel:
    """A compiled function for Python to call. Its cache is not touched until it is used."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function
        update_wrapper(self, function)

    @cached_property
    def dispatcher(self) -> Any:
        compiled = _compile(self.py_func, nogil=True)
        try:
            compiled._cache = KernelCache(self.py_func)
        except (RuntimeError, OSError):  # Its source is no file.
            compiled._cache = NoCache()
        except (AttributeError, TypeError):  # numba has changed, so each run compiles anew.
            pass
        return compiled

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self.dispatcher)

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    @property
    def stats(self) -> Any:
        """numba's counts of the cache's hits and misses."""
        return self.dispatcher.stats

    def __reduce__(self) -> str:
        return self.py_func.__name__


def kernel(function: _Function) -> _Function:
    """Compile on first use, without the GIL, and cache on disk where that is possible."""
    return cast(_Function, _Kernel(function))


def inline(function: _Function) -> _Function:
    """Compile a helper into the kernels that call it. It must not allocate."""
    return cast(_Function, _Helper(function))


def padded(text: bytes | memoryview) -> Array:
    """A writable copy with zeros beyond its end, so that wide loads may overshoot."""
    data = np.empty(len(text) + MASK_BYTES, np.uint8)
    data[: len(text)], data[len(text) :] = np.frombuffer(text, np.uint8), 0
    return data[: len(text)]


def _leading_zeros(_typing: Any, word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return word(word), emit


def _trailing_zeros(_typing: Any, word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return word(word), emit


def _load_word(_typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(64).as_pointer())
        word = builder.load(address, align=1)
        return word if sys.byteorder == "little" else builder.bswap(word)

    return numba.uint64(array, numba.int64), emit


def _byte_mask(comparison: str) -> Callable[[Array, Word, Word], Word]:
    def typed(_typing: Any, array: Any, index: Any, byte: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            data = context.make_array(array)(context, builder, arguments[0]).data
            lanes = ir.VectorType(ir.IntType(8), MASK_BYTES)
            address = builder.bitcast(builder.gep(data, [arguments[1]]), lanes.as_pointer())
            first = builder.insert_element(lanes(None), arguments[2], ir.IntType(32)(0))
            each = ir.VectorType(ir.IntType(32), MASK_BYTES)(None)
            copies = builder.shuffle_vector(first, first, each)
            flags = builder.icmp_unsigned(comparison, builder.load(address, align=1), copies)
            mask = builder.bitcast(flags, ir.IntType(MASK_BYTES))
            return mask if sys.byteorder == "little" else builder.bitreverse(mask)

        return numba.uint32(array, numba.int64, numba.uint8), emit

    return cast(Callable[[Array, Word, Word], Word], intrinsic(typed))


def _count_ones(_typing: Any, word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), emit


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        int32 = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [address.type, int32, int32, int32])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], shape)
        # Into the second-level cache, which allows more requests in flight than the first.
        builder.call(hint, [address, int32(0), int32(2), int32(1)])
        return context.get_dummy_value()

    return numba.void(array, numba.uint64), emit


def _bump(_typing: Any, array: Any, index: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.gep(data, [arguments[1]])
        step = context.cast(builder, arguments[2], numba.int64, array.dtype)
        if array.dtype.signed:
            builder.store(builder.add(builder.load(address), step), address)
        else:
            builder.atomic_rmw("add", address, step, "monotonic")
        return context.get_dummy_value()

    return numba.void(array, numba.uint64, numba.int64), emit


def _is_shared(_typing: Any, array: Any) -> Any:
    def emit(context: Any, _builder: Any, _signature: Any, _arguments: Any) -> Any:
        return context.get_constant(numba.boolean, not array.dtype.signed)

    return numba.boolean(array), emit


def _add_four(_typing: Any, array: Any, index: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        lanes = ir.VectorType(ir.IntType(64), 4)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), lanes.as_pointer())
        step = ir.Constant(lanes, None)
        for lane in range(4):
            value = builder.extract_value(arguments[2], lane)
            step = builder.insert_element(step, value, ir.IntType(32)(lane))
        builder.store(builder.add(builder.load(address, align=8), step), address, align=8)
        return context.get_dummy_value()

    return numba.void(array, numba.uint64, numba.types.UniTuple(numba.int64, 4)), emit


def _add_where(_typing: Any, array: Any, index: Any, mask: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        counter = ir.IntType(array.dtype.bitwidth)
        lanes = ir.VectorType(counter, LANES)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), lanes.as_pointer())

        def in_every_lane(value: Any, kind: Any) -> Any:
            value = context.cast(builder, value, kind, array.dtype)
            first = builder.insert_element(lanes(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

        own_bit = lanes([counter(1 << lane) for lane in range(LANES)])
        tested = builder.and_(in_every_lane(arguments[2], numba.uint64), own_bit)
        is_set = builder.icmp_unsigned("==", tested, own_bit)
        step = builder.select(is_set, in_every_lane(arguments[3], numba.int64), lanes(None))
        builder.store(builder.add(builder.load(address, align=4), step), address, align=4)
        return context.get_dummy_value()

    return numba.void(array, numba.uint64, numba.uint64, numba.int64), emit


def _float_bits(_typing: Any, word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(builder.sitofp(arguments[0], ir.FloatType()), ir.IntType(32))

    return numba.uint32(numba.uint32), emit


def _in_32_bits(instruction: str) -> Callable[[Word, Word], Word]:
    """numba widens arithmetic to 64 bits, which halves the vector lanes and triples a product."""

    def typed(_typing: Any, a: Any, b: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return numba.uint32(numba.uint32, numba.uint32), emit

    return cast(Callable[[Word, Word], Word], intrinsic(typed))


add32, sub32, mul32, xor32, shift32 = map(_in_32_bits, ["add", "sub", "mul", "xor", "lshr"])


def shared(counters: Array) -> Array:
    """A view on which `bump` is atomic. Its type, unsigned, selects that version of a kernel."""
    return counters.view(f"u{counters.itemsize}")


#: Whether counters are a `shared` view. That is known when the kernel is compiled.
is_shared: Callable[[Array], bool] = intrinsic(_is_shared)
#: `counters[index] += amount`.
bump: Callable[[Array, Word, Word], None] = intrinsic(_bump)
#: `counters[index : index + 4] += values` on 64-bit counters, as one vector instruction.
add_four: Callable[[Array, Word, tuple[Word, ...]], None] = intrinsic(_add_four)
#: `counters[index + i] += amount` for each set bit i among the lowest `LANES` of a mask. It reads
#: and writes all `LANES` counters, and is never atomic.
add_where: Callable[[Array, Word, Word, Word], None] = intrinsic(_add_where)
leading_zeros: Callable[[Word], Word] = intrinsic(_leading_zeros)
trailing_zeros: Callable[[Word], Word] = intrinsic(_trailing_zeros)
#: Eight bytes from any offset, the first in the low bits. The array must be `padded`.
load_word: Callable[[Array, Word], Word] = intrinsic(_load_word)
#: A bit for each byte from an offset on that equals, or is below, a given byte. The first is the
#: lowest bit. The array must be `padded`.
bytes_equal, bytes_below = _byte_mask("=="), _byte_mask("<")
count_ones: Callable[[Word], Word] = intrinsic(_count_ones)
prefetch: Callable[[Array, Word], None] = intrinsic(_prefetch)
#: The bits of the float32 nearest to a number below 2^31: a logarithm in one vector instruction.
float_bits: Callable[[Word], Word] = intrinsic(_float_bits)

"""Machine operations that Numba does not offer. LLVM fits them to whichever processor runs the code."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 64
SERIES_AT_ONCE = 8


@intrinsic
def count_bits(_typing: Any, word: Any) -> Any:
    """The number of set bits in a 64-bit word."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


@intrinsic
def leading_zeros(_typing: Any, word: Any) -> Any:
    """The number of zero bits above the highest set bit of a 64-bit word."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic
def lanes_within(_typing: Any, ranks: Any, start: Any, low: Any, width: Any) -> Any:
    """A word whose bit k is set where `low <= ranks[start + k] < low + width`.

    `ranks` is unsigned, so a rank below `low` wraps round and one comparison tests both ends.
    It reads LANES ranks without a bounds check: the caller pads the array.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, first, lowest, span = arguments
        vector = ir.VectorType(context.get_value_type(ranks.dtype), LANES)

        data = context.make_array(signature.args[0])(context, builder, array).data
        lanes = builder.load(builder.bitcast(builder.gep(data, [first]), vector.as_pointer()), align=1)
        above = builder.sub(lanes, _repeated(builder, vector, lowest))
        inside = builder.icmp_unsigned("<", above, _repeated(builder, vector, span))
        return builder.bitcast(inside, ir.IntType(LANES))

    return types.uint64(ranks, types.int64, ranks.dtype, ranks.dtype), generate


@intrinsic
def through_section(_typing: Any, sections: Any, state: Any, section: Any, tile: Any, sample: Any) -> Any:
    """Pass one row of `tile` through one second-order section, in place, as `signal.sosfilt` does.

    All are C-ordered doubles: `tile` is samples × SERIES_AT_ONCE, and `state` sections × 2 × SERIES_AT_ONCE.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, fused = ir.VectorType(ir.DoubleType(), SERIES_AT_ONCE), ["contract"]
        times = partial(builder.fmul, flags=fused)

        def address(array: int, kind: Any, row: int, width: int, column: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, arguments[array]).data
            rows = builder.bitcast(data, ir.ArrayType(kind, width).as_pointer())
            return builder.gep(rows, [arguments[row], ir.IntType(32)(column)])

        weights = [builder.load(address(0, ir.DoubleType(), 2, 6, column)) for column in range(6)]
        b0, b1, b2, _, a1, a2 = (_repeated(builder, vector, weight) for weight in weights)
        places = [address(3, vector, 4, 1, 0), address(1, vector, 2, 2, 0), address(1, vector, 2, 2, 1)]
        x, z1, z2 = (builder.load(place, align=8) for place in places)
        y = builder.fadd(times(b0, x), z1, flags=fused)
        next_z1 = builder.fsub(builder.fadd(times(b1, x), z2, flags=fused), times(a1, y), flags=fused)
        next_z2 = builder.fsub(times(b2, x), times(a2, y), flags=fused)
        for value, place in zip((y, next_z1, next_z2), places, strict=True):
            builder.store(value, place, align=8)
        return context.get_dummy_value()

    return types.void(sections, state, types.int64, tile, types.int64), generate


def _repeated(builder: Any, vector: Any, value: Any) -> Any:
    undefined = ir.Constant(vector, ir.Undefined)
    one = builder.insert_element(undefined, value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, undefined, ir.VectorType(ir.IntType(32), vector.count)(None))

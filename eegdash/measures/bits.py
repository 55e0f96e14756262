"""Machine operations that Numba does not offer. LLVM fits them to whichever processor runs the code."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 64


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

        def repeated(value: Any) -> Any:
            undefined = ir.Constant(vector, ir.Undefined)
            one = builder.insert_element(undefined, value, ir.IntType(32)(0))
            return builder.shuffle_vector(one, undefined, ir.VectorType(ir.IntType(32), LANES)(None))

        data = context.make_array(signature.args[0])(context, builder, array).data
        lanes = builder.load(builder.bitcast(builder.gep(data, [first]), vector.as_pointer()), align=1)
        inside = builder.icmp_unsigned("<", builder.sub(lanes, repeated(lowest)), repeated(span))
        return builder.bitcast(inside, ir.IntType(LANES))

    return types.uint64(ranks, types.int64, ranks.dtype, ranks.dtype), generate

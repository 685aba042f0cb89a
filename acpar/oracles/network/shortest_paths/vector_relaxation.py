"""Relaxes a node's arcs for many targets at once, one in each lane of a vector.

`relax(strip, node, heads, weights, first, last)` sets
`strip[node] = min(strip[node], strip[heads[a]] + weights[a])` for each a in `first:last`, and
returns whether that changed the row.
"""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from acpar.core.arrays import IndexArray
from acpar.oracles.jit import step_compiled_as

ROW_BYTES = 128
"""The bytes of a strip's row: two cache lines, and a whole number of vectors on any processor."""


def _in_a_loop(
    strip: NDArray[Any], node: int, heads: IndexArray, weights: NDArray[Any], first: int, last: int
) -> bool:
    has_fallen = False
    for arc in range(first, last):
        weight = weights[arc]
        for lane in range(strip.shape[1]):
            offer = strip[heads[arc], lane] + weight
            if offer < strip[node, lane]:
                strip[node, lane] = offer
                has_fallen = True
    return has_fallen


def _in_vectors() -> Callable[..., bool]:
    """Written in LLVM's vector types because the row then stays in registers, which Numba's
    vectoriser does not manage. That takes private parts of Numba and llvmlite."""
    from llvmlite.ir import Constant, IntType, VectorType
    from numba import types
    from numba.core.base import BaseContext
    from numba.core.cgutils import alloca_once_value, for_range
    from numba.extending import intrinsic

    if not (hasattr(BaseContext, "make_array") and hasattr(BaseContext, "get_data_type")):
        raise ImportError

    def typed(
        _: Any, strip: Any, node: Any, heads: Any, weights: Any, first: Any, last: Any
    ) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            rows, ends, costs = (
                context.make_array(signature.args[i])(context, builder, arguments[i]).data
                for i in (0, 2, 3)
            )
            lanes = 8 * ROW_BYTES // strip.dtype.bitwidth
            vector = VectorType(context.get_data_type(strip.dtype), lanes)
            rows = builder.bitcast(rows, vector.as_pointer())
            is_float = isinstance(strip.dtype, types.Float)
            add = builder.fadd if is_float else builder.add
            compare = builder.fcmp_ordered if is_float else builder.icmp_unsigned
            lane_zero = Constant(VectorType(IntType(32), lanes), None)

            own = builder.gep(rows, [arguments[1]])
            before = builder.load(own, align=1)
            best = alloca_once_value(builder, before)  # type: ignore[no-untyped-call]
            with for_range(builder, arguments[5], start=arguments[4]) as loop:
                head, weight = (builder.load(builder.gep(a, [loop.index])) for a in (ends, costs))
                spread = builder.insert_element(Constant(vector, None), weight, IntType(32)(0))
                spread = builder.shuffle_vector(spread, spread, lane_zero)
                offer = add(builder.load(builder.gep(rows, [head]), align=1), spread)
                held = builder.load(best)
                builder.store(builder.select(compare("<", offer, held), offer, held), best)
            after = builder.load(best)
            builder.store(after, own, align=1)
            fallen = builder.bitcast(compare("<", after, before), IntType(lanes))
            return builder.icmp_unsigned("!=", fallen, IntType(lanes)(0))

        return types.boolean(strip, types.int64, heads, weights, types.int64, types.int64), generate

    in_llvm: Any = intrinsic(typed)

    def in_vectors(strip: Any, node: int, heads: Any, weights: Any, first: int, last: int) -> bool:
        return in_llvm(strip, node, heads, weights, first, last)  # type: ignore[no-any-return]

    return in_vectors


def _fastest() -> Callable[..., bool]:
    try:
        return _in_vectors()
    except ImportError:
        return _in_a_loop


relax = step_compiled_as(_fastest, _in_a_loop)

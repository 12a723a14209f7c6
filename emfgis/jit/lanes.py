"""Sixteen float32 that compiled code works on at once, as the processor's vector registers do.

Arithmetic, comparisons, `abs`, `min`, `max` and `math.sqrt` go lane by lane, and a plain number
counts for all lanes. So one formula serves both a number and lanes, if it has `where` for its `if`.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from emfgis.jit import FAST_MATH

Lanes = Any
# What a comparison of lanes gives.
Choice = Any

WIDTH = 16
INDEX = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, name: str, element: Any) -> None:
        self.llvm = ir.VectorType(element, WIDTH)
        super().__init__(name)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.llvm)


LANES, CHOICE = _Vector("lanes", ir.FloatType()), _Vector("choice", ir.IntType(1))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(INDEX, len(order))(order))


def splat(builder: Any, value: Any) -> Any:
    """A vector with one value in all lanes."""
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    return _shuffled(builder, builder.insert_element(empty, value, INDEX(0)), [0] * WIDTH)


@lower_cast(types.Number, LANES)  # type: ignore[untyped-decorator]
def _in_all_lanes(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    return splat(builder, context.cast(builder, value, kind, types.float32))


def _llvm_call(name: str, builder: Any, *values: Any) -> Any:
    kind = ir.FunctionType(LANES.llvm, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, values, fastmath=FAST_MATH)


def _compared(relation: str, builder: Any, one: Any, other: Any) -> Any:
    return builder.fcmp_ordered(relation, one, other)


def _extreme(relation: str, builder: Any, *values: Any) -> Any:
    return reduce(lambda a, b: builder.select(_compared(relation, builder, a, b), a, b), values)


def _define(
    function: Any, emit: Callable[..., Any], takes: Any = LANES, gives: Any = LANES
) -> None:
    """Makes a Python function work on vectors. `emit` writes its instructions."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
            fits = all(kind == takes or isinstance(kind, types.Number) for kind in given)
            return gives(*[takes] * len(given)) if fits and takes in given else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *values)

    infer_global(function)(Typing)
    for count in (1, 2, 3):
        lower_builtin(function, *[takes] * count)(lowered)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), getattr(ir.IRBuilder, _emit))
    _define(getattr(operator, f"i{_name}"), getattr(ir.IRBuilder, _emit))
for _name, _relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), partial(_compared, _relation), gives=CHOICE)
_define(operator.and_, ir.IRBuilder.and_, CHOICE, CHOICE)
_define(operator.or_, ir.IRBuilder.or_, CHOICE, CHOICE)
_define(operator.neg, ir.IRBuilder.fneg)
_define(min, partial(_extreme, "<"))
_define(max, partial(_extreme, ">"))
_define(abs, partial(_llvm_call, "fabs"))
_define(math.sqrt, partial(_llvm_call, "sqrt"))
_define(math.copysign, partial(_llvm_call, "copysign"))


# It marks a function of argument types that gives a signature, and what writes the instructions.
instructions: Callable[[Callable[..., Any]], Any] = intrinsic


@instructions
def in_all(context: Any, number: Any) -> Any:
    """A number in all lanes."""
    return LANES(LANES), lambda context, builder, signature, values: values[0]


@instructions
def counting(context: Any) -> Any:
    """0, 1, 2 and so on."""
    return LANES(), lambda *_: LANES.llvm([float(lane) for lane in range(WIDTH)])


@instructions
def where(context: Any, condition: Any, one: Any, other: Any) -> Any:
    """`one if condition else other`, for lanes and for numbers."""
    kind = (
        LANES if condition == CHOICE or LANES in (one, other) else context.unify_types(one, other)
    )

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*values)

    return kind(condition, kind, kind), emit


@instructions
def floor(context: Any, value: Any) -> Any:
    """The whole number at or below a number or lanes, in the same type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if value == LANES:
            return _llvm_call("floor", builder, *values)
        return builder.call(
            builder.module.declare_intrinsic("llvm.floor", [values[0].type]), values
        )

    return value(value), emit


@instructions
def in_any(context: Any, condition: Any) -> Any:
    """Whether a condition holds in any lane, or for a number."""
    bits = ir.IntType(WIDTH if condition == CHOICE else 1)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.is_not_null(builder, builder.bitcast(values[0], bits))

    return types.boolean(condition), emit


def folded(combine: Callable[[Any, Any], Any], builder: Any, vector: Any) -> Any:
    """One number from all of a vector's, by combining its halves again and again."""
    while (half := vector.type.count // 2) > 0:
        halves = (list(range(start, start + half)) for start in (0, half))
        vector = combine(*(_shuffled(builder, vector, lanes) for lanes in halves))
    return builder.extract_element(vector, INDEX(0))


@instructions
def sum_of(context: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return folded(builder.fadd, builder, values[0])

    return types.float32(LANES), emit


@instructions
def most_of(context: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return folded(partial(_extreme, ">", builder), builder, values[0])

    return types.float32(LANES), emit


@instructions
def lane_of(context: Any, lanes: Any, lane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float32(LANES, types.intp), emit

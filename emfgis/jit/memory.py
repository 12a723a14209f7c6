"""Lanes read from arrays and written to them. No position is checked."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from emfgis.jit.lanes import CHOICE, INDEX, LANES, WIDTH, folded, instructions, splat

_INDICES = ir.VectorType(INDEX, WIDTH)


def address_in(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    """Of an element of a C array, counted as if the array were flat."""
    assert kind.layout == "C"
    return builder.gep(context.make_array(kind)(context, builder, array).data, [offset])


def _loaded(builder: Any, address: Any) -> Any:
    return builder.load(builder.bitcast(address, LANES.llvm.as_pointer()), align=4)


@instructions
def load(context: Any, array: Any, offset: Any) -> Any:
    """The sixteen float32 from a position in an array, counted as if it were flat."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _loaded(builder, address_in(context, builder, array, *values))

    return (LANES(array, types.intp), emit) if array.dtype == types.float32 else None


@instructions
def store(context: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = address_in(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, LANES.llvm.as_pointer()), align=4)
        return context.get_dummy_value()

    return (types.none(array, types.intp, LANES), emit) if array.dtype == types.float32 else None


@instructions
def pair_at(context: Any, table: Any, start: Any, step: Any) -> Any:
    """A table's entry at `start + step`, and the next.

    `step` is a whole number, or lanes of them. The table needs `WIDTH` spare entries at its end.
    """
    kind = types.UniTuple(LANES if step == LANES else types.float32, 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = address_in(context, builder, table, *values[:2])
        if step == LANES:
            pair = _pairs(builder, first, builder.fptosi(values[2], _INDICES))
        else:
            entry = builder.gep(first, [builder.fptosi(values[2], INDEX)])
            pair = [builder.load(builder.gep(entry, [INDEX(n)])) for n in range(2)]
        return context.make_tuple(builder, kind, pair)

    return kind(table, types.intp, step), emit


def _pairs(builder: Any, first: Any, steps: Any) -> list[Any]:
    """Neighbouring points mostly need neighbouring entries. Those are read as one vector and then
    shuffled, which is several times as fast as reading each by itself.
    """
    least = folded(partial(_lesser, builder), builder, steps)
    above = builder.sub(steps, splat(builder, least))
    is_beyond = builder.icmp_signed(">=", above, _INDICES([WIDTH - 1] * WIDTH))
    is_spread = cgutils.is_not_null(builder, builder.bitcast(is_beyond, ir.IntType(WIDTH)))
    pair = [cgutils.alloca_once(builder, LANES.llvm) for _ in range(2)]
    with builder.if_else(is_spread, likely=False) as (one_by_one, together):
        with one_by_one:
            for n, result in enumerate(pair):
                builder.store(_gathered(builder, builder.gep(first, [INDEX(n)]), steps), result)
        with together:
            window = _loaded(builder, builder.gep(first, [least]))
            for n, result in enumerate(pair):
                places = builder.add(above, _INDICES([n] * WIDTH))
                builder.store(_picked(builder, window, places), result)
    return [builder.load(result) for result in pair]


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed("<", one, other), one, other)


def _picked(builder: Any, window: Any, places: Any) -> Any:
    """LLVM makes one instruction of this where the processor has it."""
    lanes = LANES.llvm(ir.Undefined)
    for lane in map(INDEX, range(WIDTH)):
        entry = builder.extract_element(window, builder.extract_element(places, lane))
        lanes = builder.insert_element(lanes, entry, lane)
    return lanes


def _gathered(builder: Any, first: Any, steps: Any) -> Any:
    numbers = ir.VectorType(cgutils.intp_t, WIDTH)
    offsets = builder.mul(builder.sext(steps, numbers), numbers([4] * WIDTH))
    addresses = builder.add(splat(builder, builder.ptrtoint(first, cgutils.intp_t)), offsets)
    arguments = [
        builder.inttoptr(addresses, ir.VectorType(first.type, WIDTH)),
        INDEX(4),
        CHOICE.llvm([1] * WIDTH),
        LANES.llvm(ir.Undefined),
    ]
    kind = ir.FunctionType(LANES.llvm, [argument.type for argument in arguments])
    name = f"llvm.masked.gather.v{WIDTH}f32.v{WIDTH}p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

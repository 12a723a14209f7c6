"""A NamedTuple that compiled functions pass by its address.

Numba hands over a tuple field by field, and an array as seven numbers. With a dozen arrays, that
takes most of the time of a call, and most of the time of compiling it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import cgutils, imputils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
)

from emfgis.jit.lanes import LANES, WIDTH
from emfgis.jit.memory import address_in

Value = TypeVar("Value")


class _Address(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"address of {dtype}")

    @property
    def key(self) -> Any:
        return self.dtype

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Address", (self.dtype,)


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, manager.lookup(kind.dtype).get_value_type().as_pointer())


def _field_type(kind: Any, name: str) -> Any:
    """A tuple inside the tuple is passed by its address too."""
    field = kind.dtype[kind.dtype.fields.index(name)]
    return _Address(field) if isinstance(field, types.BaseNamedTuple) else field


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Address

    def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override]
        return _field_type(kind, name) if name in kind.dtype.fields else None


@lower_getattr_generic(_Address)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Any, address: Any, name: str) -> Any:
    field = _field_type(kind, name)
    inner = cgutils.gep_inbounds(builder, address, 0, kind.dtype.fields.index(name))
    if isinstance(field, _Address):
        return inner
    return imputils.impl_ret_borrowed(context, builder, field, builder.load(inner, align=4))


@intrinsic
def _by_address(context: Any, value: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Address(value)(value), store


# The address is good until the function that took it returns. It keeps no array alive, so those
# in the tuple must be that function's own arguments.
by_address = cast("Callable[[Value], Value]", _by_address)


def view_as(fields: type) -> Any:
    """Gives a function of an array, shaped (rows, fields, lanes), and a row.

    That gives the row, in place, as a NamedTuple of `Lanes` of the class `fields`.
    """
    count = len(fields._fields)  # type: ignore[attr-defined]
    kind = _Address(types.NamedUniTuple(LANES, count, fields))

    def typed(context: Any, array: Any, row: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            offset = builder.mul(values[1], values[1].type(count * WIDTH))
            first = address_in(context, builder, array, values[0], offset)
            return builder.bitcast(first, context.get_value_type(kind))

        return kind(array, types.intp), emit

    return intrinsic(typed)

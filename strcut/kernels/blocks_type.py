"""Teaches Numba to take `Blocks` where a kernel expects prefix sums."""
# mypy: disallow-untyped-decorators=False, disallow-subclassing-any=False

from __future__ import annotations

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    make_attribute_wrapper,
    models,
    overload,
    register_model,
    unbox,
)

from strcut.kernels.blocks import sum_before

_FIELDS = {"values": types.int64[::1], "starts": types.int64[::1]}
# Numba's options for every kernel. Kernels allocate nothing, so they need no reference counting.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class BlocksType(types.Type):
    def __init__(self) -> None:
        super().__init__("strcut_blocks")


blocks = BlocksType()


@register_model(BlocksType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, list(_FIELDS.items()))


for _name in _FIELDS:
    make_attribute_wrapper(BlocksType, _name, _name)


@unbox(BlocksType)
def _from_python(kind: Any, instance: Any, c: Any) -> Any:
    """Emit the code that unboxes a `Blocks` object into a struct of its two arrays."""
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    for name, field in _FIELDS.items():
        member = c.pyapi.object_getattr_string(instance, name)
        setattr(native, name, c.unbox(field, member).value)
        c.pyapi.decref(member)
    return NativeValue(native._getvalue(), is_error=c.pyapi.c_api_error())  # noqa: SLF001


@overload(len, jit_options=OPTIONS)
def _length(p: Any) -> Any:
    return (lambda p: len(p.values) + 1) if p == blocks else None


@overload(operator.getitem, jit_options=OPTIONS, strict=False)
def _item(p: Any, index: Any) -> Any:
    return sum_before if p == blocks else None

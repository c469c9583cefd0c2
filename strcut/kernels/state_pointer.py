"""Teaches Numba to pass a search's state to helpers as one pointer.

The state is a named tuple of a dozen arrays or more. Numba would spell out every field of every
array at each call, and compiling that code takes most of a first search's time. The kernel keeps
the tuple on its own stack, so once its helpers are inlined, the pointer costs nothing.
"""
# mypy: disallow-untyped-decorators=False, disallow-subclassing-any=False

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_cast, lower_getattr_generic, models, register_model


class StatePointer(types.Type):
    """The type of a pointer to a named tuple, whose fields are read as the tuple's own are."""

    def __init__(self, state: Any) -> None:
        self.state = state
        super().__init__(f"pointer to {state.name}")

    @property
    def key(self) -> Any:
        return self.state

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.state else None


@register_model(StatePointer)
class _Model(models.PrimitiveModel):
    """How LLVM represents a `StatePointer`: as a pointer to the tuple's own structure."""

    def __init__(self, manager: Any, kind: StatePointer) -> None:
        super().__init__(manager, kind, manager.lookup(kind.state).get_value_type().as_pointer())


@lower_cast(types.BaseNamedTuple, StatePointer)
def _put_on_the_stack(context: Any, builder: Any, source: Any, target: Any, state: Any) -> Any:
    """Convert a named tuple to a `StatePointer`, by storing it on the stack."""
    return cgutils.alloca_once_value(builder, state)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    """Tells type inference that `pointer.name` has the type of that field of the tuple."""

    key = StatePointer

    def generic_resolve(self, kind: StatePointer, name: str) -> Any:
        return kind.state[kind.state.fields.index(name)] if name in kind.state.fields else None


@lower_getattr_generic(StatePointer)
def _load_field(context: Any, builder: Any, kind: StatePointer, pointer: Any, name: str) -> Any:
    """Generate the code for `pointer.name`, which loads that one field."""
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.state.fields.index(name)))

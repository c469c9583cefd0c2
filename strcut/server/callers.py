"""Who is making a request, and what each role may do."""

from __future__ import annotations

from typing import Literal, NamedTuple

from strcut.backends.contract import Access
from strcut.errors import NotAllowedError
from strcut.model.tokens import Role

# "server" is the role of the server's own token, which `strcut web` prints.
CallerRole = Role | Literal["server"]

_GRANTS: dict[CallerRole, set[Access]] = {
    "read": {Access.READ},
    "submit": {Access.READ, Access.SUBMIT, Access.CHANGE, Access.DELETE},
    "server": {Access.READ, Access.SUBMIT, Access.CHANGE},
    "admin": set(Access),
}


class Caller(NamedTuple):
    """The holder of a token that the server accepts."""

    name: str | None  # the owner of what it submits. The server's own token has none
    role: CallerRole

    @property
    def is_limited_to_own(self) -> bool:
        """Whether it may change and delete only the batches that it owns."""
        return self.role == "submit"

    def may(self, access: Access, owner: str | None) -> bool:
        """Return whether it may do this kind of operation to a batch of this owner."""
        needs_own = self.is_limited_to_own and access in (Access.CHANGE, Access.DELETE)
        return access in _GRANTS[self.role] and (owner == self.name or not needs_own)

    def require(self, access: Access) -> None:
        """Raise NotAllowedError unless its role allows this kind of operation."""
        if access in _GRANTS[self.role]:
            return
        who = (
            "The server's own token" if self.name is None else f"The {self.role} token {self.name}"
        )
        needed = "submit" if access is Access.SUBMIT else "admin"
        raise NotAllowedError(f"{who} may not {access.value}. Use a token with the role {needed}.")

    def require_owns(self, batch: int, owner: str | None) -> None:
        """Raise NotAllowedError if a batch is another's, and this caller is limited to its own."""
        if self.is_limited_to_own and owner != self.name:
            raise NotAllowedError(
                f"Batch {batch} does not belong to {self.name}. Ask {owner or 'an admin'} to do "
                "this, or use a token with the role admin."
            )


SERVER_ITSELF = Caller(None, "server")

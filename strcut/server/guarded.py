"""The backend that acts for one caller. Every route goes through it, so the roles hold for all."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from strcut.backends.contract import OPERATIONS, Access, PackedBatch, Proxy
from strcut.backends.sql import SqlBackend
from strcut.errors import NotAllowedError
from strcut.server.callers import Caller
from strcut.store import progress
from strcut.store.ids import Ref
from strcut.store.messages import BatchTerms, OldBatches, Submitted

if TYPE_CHECKING:
    from strcut.jobs.planning import Job


class GuardedBackend(Proxy):
    """A `Backend` that refuses what its caller may not do, and names the caller as the owner."""

    polling = SqlBackend.polling

    def __init__(self, backend: SqlBackend, caller: Caller, *, read_only: bool) -> None:
        self.place = backend.place
        self._backend = backend
        self._caller = caller
        self._read_only = read_only

    def require(self, access: Access) -> None:
        """Raise NotAllowedError unless the server and the role both allow this access."""
        if self._read_only and access is not Access.READ:
            raise NotAllowedError(
                "This server is read-only. Use one that runs without --read-only, or the database."
            )
        self._caller.require(access)

    def call(self, name: str, *arguments: object) -> object:
        access = OPERATIONS[name].access
        self.require(access)
        if access in (Access.CHANGE, Access.DELETE):
            self._require_owner_of(arguments[0])  # it names the batches; see `Access`
        return getattr(self._backend, name)(*map(self._with_caller_as_owner, arguments))

    def submit(self, jobs: list[Job], terms: BatchTerms) -> Submitted:
        """Store jobs that were planned on the server, as the caller's."""
        self.require(Access.SUBMIT)
        return self._backend.submit(jobs, terms._replace(owner=self._caller.name))

    def _require_owner_of(self, target: object) -> None:
        """Raise NotAllowedError if the caller may not touch a batch, a job or a list of batches."""
        if not self._caller.is_limited_to_own:
            return
        if isinstance(target, Ref):
            target = target.batch
        ids = cast(list[int], target if isinstance(target, list) else [target])
        owners = self._backend.database.read(progress.owners_of, ids)
        for batch, owner in owners.items():
            self._caller.require_owns(batch, owner)
        # Refuse an unknown id here, or another owner's new batch could take it between this check
        # and the change. A list is exempt: it comes from `delete_finished`, and some of its batches
        # may have been deleted already.
        if not isinstance(target, list) and not owners:
            raise progress.unknown(Ref(ids[0]))

    def _with_caller_as_owner(self, argument: object) -> object:
        """Return an operation's argument, with the caller as its `owner` where that is required.

        A submission always belongs to the caller. The filter of `delete --before` is narrowed to
        the caller's batches, if it may delete only its own. Other arguments are unchanged.
        """
        name = self._caller.name
        if isinstance(argument, PackedBatch):
            return argument._replace(terms=argument.terms._replace(owner=name))
        if isinstance(argument, OldBatches) and self._caller.is_limited_to_own:
            if argument.owner not in (None, name):
                raise NotAllowedError(
                    f"{name} may delete only the batches of {name}. Leave out --owner, or use a "
                    "token with the role admin."
                )
            return argument._replace(owner=name)
        return argument

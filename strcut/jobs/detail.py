"""The bulky parts of a job's record."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.jobs.chunks import Chunk
    from strcut.model.inputs import Input


class Detail(ABC):
    """Fetched only when asked for. A copy that is sent to another process takes it all along."""

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]: ...

    @abstractmethod
    def input(self) -> Input: ...

    @abstractmethod
    def labels(self) -> bytes | None: ...

    @abstractmethod
    def origin(self) -> str | None:
        """The format of the input's `Original`, if it has one."""

    @abstractmethod
    def members(self) -> Array:
        """Each value's piece, where that is stored. Otherwise it is empty."""

    @abstractmethod
    def proof(self) -> str | None: ...

    def __reduce__(self) -> tuple[Any, ...]:
        return Held, (self.input(), list(self.chunks()), self.members(), self.proof())


class Held(Detail):
    """In memory."""

    def __init__(
        self, given: Input, chunks: list[Chunk], members: Array | None, proof: str | None
    ) -> None:
        self._given, self._chunks, self._members, self._proof = given, chunks, members, proof

    def chunks(self) -> Iterator[Chunk]:
        return iter(self._chunks)

    def input(self) -> Input:
        return self._given

    def labels(self) -> bytes | None:
        return self._given.labels

    def origin(self) -> str | None:
        return self._given.original and self._given.original.format

    def members(self) -> Array:
        import numpy as np

        return np.empty(0, np.int64) if self._members is None else self._members

    def proof(self) -> str | None:
        return self._proof

"""The bulky parts of a job's record."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.model.inputs import Input
    from strcut.model.pieces import Chunk


class Detail(ABC):
    """Each part is fetched only when it is asked for."""

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]: ...

    @abstractmethod
    def input(self) -> Input: ...

    @abstractmethod
    def labels(self) -> bytes | None:
        """Those of the input, without the cost of fetching its values."""

    @abstractmethod
    def origin(self) -> str | None:
        """The format of the input's `Original`, without the cost of fetching that."""

    @abstractmethod
    def members(self) -> Array | None:
        """Each value's piece, where pieces are sets."""

    @abstractmethod
    def proof(self) -> str | None: ...

    def __reduce__(self) -> tuple[Any, ...]:
        """A result that is sent to another process cannot take its database along."""
        return InMemoryDetail, (self.input(), list(self.chunks()), self.members(), self.proof())


class InMemoryDetail(Detail):
    def __init__(
        self,
        given: Input,
        chunks: list[Chunk],
        members: Array | None = None,
        proof: str | None = None,
    ) -> None:
        self._given = given
        self._chunks = chunks
        self._members = members
        self._proof = proof

    def chunks(self) -> Iterator[Chunk]:
        return iter(self._chunks)

    def input(self) -> Input:
        return self._given

    def labels(self) -> bytes | None:
        return self._given.labels

    def origin(self) -> str | None:
        original = self._given.original
        return None if original is None else original.format

    def members(self) -> Array | None:
        return self._members

    def proof(self) -> str | None:
        return self._proof

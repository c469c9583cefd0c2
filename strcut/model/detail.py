"""The bulky parts of a job's record: its input, pieces and proof."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strcut.exact.numbers import Array
    from strcut.model.inputs import Input
    from strcut.model.pieces import Chunk


class DetailLoader(ABC):
    """An interface that loads each bulky part of a job only when it is asked for."""

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """Yield the answer's pieces in order, a chunk at a time."""

    @abstractmethod
    def input(self) -> Input:
        """Return the job's whole input."""

    @abstractmethod
    def input_key(self) -> Hashable:
        """Return a value that is equal for jobs that have the same input, without loading it."""

    @abstractmethod
    def labels(self) -> bytes | None:
        """Return `Input.labels`, without the cost of loading the input's values."""

    @abstractmethod
    def origin(self) -> str | None:
        """Return the format of the input's `Original`, if it has one, without loading it."""

    @abstractmethod
    def members(self) -> Array | None:
        """Return the piece number of each value if pieces are sets, and otherwise None."""

    @abstractmethod
    def proof(self) -> str | None:
        """Return what the checker needs to prove the answer's bound, if it needs anything."""

    def members_at(self, ranks: list[int]) -> list[int]:
        """Return the indices of the values that have these ranks in the order of their pieces."""
        members = self.members()
        assert members is not None
        indices: list[int] = members.argsort(kind="stable")[ranks].tolist()
        return indices

    def labels_at(self, indices: list[int]) -> list[str] | None:
        """Return the labels of some members, or None if the input has no labels."""
        from strcut.model.inputs import Labels  # it needs NumPy

        packed = self.labels()
        return None if packed is None else Labels(packed).take(indices)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle as an in-memory copy, since a database connection cannot be pickled."""
        return InMemoryDetail, (self.input(), list(self.chunks()), self.members(), self.proof())


class InMemoryDetail(DetailLoader):
    """The bulky parts of a job that was solved in this process, or unpickled."""

    def __init__(
        self,
        data: Input,
        chunks: list[Chunk],
        members: Array | None = None,
        proof: str | None = None,
    ) -> None:
        self._data = data
        self._chunks = chunks
        self._members = members
        self._proof = proof

    def chunks(self) -> Iterator[Chunk]:
        return iter(self._chunks)

    def input(self) -> Input:
        return self._data

    def input_key(self) -> Hashable:
        return self._data

    def labels(self) -> bytes | None:
        return self._data.labels

    def origin(self) -> str | None:
        original = self._data.original
        return None if original is None else original.format

    def members(self) -> Array | None:
        return self._members

    def proof(self) -> str | None:
        return self._proof

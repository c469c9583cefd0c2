"""The records that hold the first rows of an upload. `previewing` makes them."""

from __future__ import annotations

from typing import NamedTuple


class Column(NamedTuple):
    """A column of the first file."""

    title: str
    reference: str  # what --column takes for it
    is_numeric: bool


class ReadValue(NamedTuple):
    """One value of the first job."""

    label: str | None
    value: str


class Preview(NamedTuple):
    """What an upload would become. A part that could not be read is empty."""

    file: str | None
    columns: list[Column]
    rows: list[list[str]]  # each has its place in the file, and then its first cells
    counted_in: str  # what the places count, such as "line"
    values: list[ReadValue]
    error: str | None
    is_map_without_edges: bool = False  # if so, its areas would be cut in the order of the file

    def menu(self) -> dict[str, str]:
        """Return the title of each column, by what --column takes for it."""
        return {column.reference: column.title for column in self.columns}

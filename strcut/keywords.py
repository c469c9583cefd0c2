"""The keyword arguments of the public functions, for type checkers and editors.

Do not edit this. `make generated` writes it from the declarations of the options.
"""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any, Literal, TypedDict

from strcut.bins import Bin

Target = int | float | Decimal | str | timedelta


class CutKeywords(TypedDict, total=False):
    objective: Literal["max-min", "min-max", "least-variance"] | None
    cyclic: bool
    even: bool | None
    reverse: bool
    algorithm: Literal["auto", "greedy", "bisect", "dp", "fpt", "direct", "rotations", "penalty"]
    shares: str | Iterable[Target] | None
    padded: bool
    min_length: int | None
    min_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    tail: Literal["join", "keep"] | None
    negative: Literal["zero", "allow"] | None
    max_length: int | None
    max_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    oversize: Literal["alone"] | None


class SpreadKeywords(TypedDict, total=False):
    circumference: Target | None
    even: bool | None
    reverse: bool
    algorithm: Literal["auto", "greedy", "bisect", "dp", "fpt", "direct", "rotations"]


class MergeKeywords(TypedDict, total=False):
    objective: Literal["max-min", "min-max", "least-variance"] | None
    min_length: int | None
    min_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    tail: Literal["join", "keep"] | None
    negative: Literal["zero", "allow"] | None
    effort: int | None
    searches: int | None
    seed: int | None


class PackKeywords(TypedDict, total=False):
    objective: Literal["max-min", "min-max", "least-variance"] | None
    even: bool | None
    bin_sizes: str | Iterable[Target | Bin] | None
    kerf: Target | None
    multiple_of: int | None
    shares: str | Iterable[Target] | None
    negative: Literal["zero", "allow"] | None
    max_length: int | None
    oversize: Literal["alone"] | None
    effort: int | None
    searches: int | None
    seed: int | None


class SubmitKeywords(TypedDict, total=False):
    pieces: Target | Iterable[Target] | None
    merges: Target | Iterable[Target] | None
    at_least: Target | Iterable[Target] | None
    at_most: Target | Iterable[Target] | None
    select: Target | Iterable[Target] | None
    min_gap: Target | Iterable[Target] | None
    min_snr: Target | Iterable[Target] | None
    objective: Literal["max-min", "min-max", "least-variance"] | None
    cyclic: bool
    even: bool | None
    reverse: bool
    algorithm: Literal[
        "auto",
        "greedy",
        "bisect",
        "dp",
        "fpt",
        "direct",
        "rotations",
        "penalty",
        "tree",
        "search",
        "pack",
        "rule",
    ]
    shares: str | Iterable[Target] | None
    padded: bool
    min_length: int | None
    min_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    tail: Literal["join", "keep"] | None
    negative: Literal["zero", "allow"] | None
    max_length: int | None
    max_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    oversize: Literal["alone"] | None
    circumference: Target | None
    any_order: bool
    bin_sizes: str | Iterable[Target | Bin] | None
    kerf: Target | None
    multiple_of: int | None
    effort: int | None
    searches: int | None
    seed: int | None


class RerunKeywords(TypedDict, total=False):
    pieces: Target | Iterable[Target] | None
    merges: Target | Iterable[Target] | None
    at_least: Target | Iterable[Target] | None
    at_most: Target | Iterable[Target] | None
    select: Target | Iterable[Target] | None
    min_gap: Target | Iterable[Target] | None
    min_snr: Target | Iterable[Target] | None
    objective: Literal["max-min", "min-max", "least-variance"] | None
    even: bool | None
    reverse: bool
    algorithm: Literal[
        "auto",
        "greedy",
        "bisect",
        "dp",
        "fpt",
        "direct",
        "rotations",
        "penalty",
        "tree",
        "search",
        "pack",
        "rule",
    ]
    cyclic: bool
    circumference: Target | None
    shares: str | Iterable[Target] | None
    padded: bool
    min_length: int | None
    min_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    tail: Literal["join", "keep"] | None
    negative: Literal["zero", "allow"] | None
    max_length: int | None
    max_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    max_span: str | Iterable[str] | Mapping[str, Target] | None
    oversize: Literal["alone"] | None
    break_on: str | int | Iterable[str | int] | None
    keep_together: str | int | None
    also_sum: str | Iterable[str] | None
    alike: str | int | Iterable[str | int] | None
    effort: int | None
    searches: int | None
    seed: int | None
    any_order: bool
    bin_sizes: str | Iterable[Target | Bin] | None
    kerf: Target | None
    multiple_of: int | None
    by_resolution: bool


class RequestKeywords(TypedDict, total=False):
    pieces: Target | Iterable[Target] | None
    merges: Target | Iterable[Target] | None
    at_least: Target | Iterable[Target] | None
    at_most: Target | Iterable[Target] | None
    select: Target | Iterable[Target] | None
    min_gap: Target | Iterable[Target] | None
    min_snr: Target | Iterable[Target] | None
    objective: Literal["max-min", "min-max", "least-variance"] | None
    even: bool | None
    reverse: bool
    algorithm: Literal[
        "auto",
        "greedy",
        "bisect",
        "dp",
        "fpt",
        "direct",
        "rotations",
        "penalty",
        "tree",
        "search",
        "pack",
        "rule",
    ]
    cyclic: bool
    circumference: Target | None
    shares: str | Iterable[Target] | None
    padded: bool
    min_length: int | None
    min_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    tail: Literal["join", "keep"] | None
    negative: Literal["zero", "allow"] | None
    max_length: int | None
    max_sum: Target | Iterable[Target] | Mapping[str, Target] | None
    max_span: str | Iterable[str] | Mapping[str, Target] | None
    oversize: Literal["alone"] | None
    break_on: str | int | Iterable[str | int] | None
    keep_together: str | int | None
    also_sum: str | Iterable[str] | None
    edges: Any
    alike: str | int | Iterable[str | int] | None
    effort: int | None
    searches: int | None
    seed: int | None
    any_order: bool
    bin_sizes: str | Iterable[Target | Bin] | None
    kerf: Target | None
    multiple_of: int | None
    by_resolution: bool
    column: str | int | Iterable[str | int] | None
    weight: Target | None
    label: str | int | None
    group_by: str | int | Iterable[str | int] | None
    lines: str | Iterable[str] | None
    where: str | Iterable[str] | Mapping[str, Any] | None
    items: Any
    missing: Literal["zero", "skip"] | None
    sheet: str | int | None
    concat: bool
    quantity: str | int | None
    exclude: str | Iterable[str] | Mapping[str, Any] | None
    sort_by: str | int | None
    na: str | Iterable[str] | None
    strip_flags: bool
    across: bool
    all_cells: bool
    columns: str | Iterable[str] | None
    date_order: Literal["dmy", "mdy"] | None
    clock: Literal["mm:ss", "hh:mm"] | None
    id: str | int | None
    edge_columns: str | tuple[str | int, str | int] | None
    xy: str | tuple[str | int, str | int] | None
    shapes: Any
    snap: Target | None
    join_islands: bool
    channels: str | None
    energy: str | None
    background: Any
    response: Any
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    header: bool | None
    comments: bool | None
    values: str | Iterable[str] | None
    manifest: Any

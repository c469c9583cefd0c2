"""The value of --items: a file of labels, or the labels themselves."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from strcut.errors import InputError
from strcut.options.declaring import Form
from strcut.options.values import text, wrong_type


@dataclass(frozen=True)
class ItemFile:
    path: str  # or `-`, for standard input


@dataclass(frozen=True, eq=False)
class ItemList:
    """It is compared by identity, since it may be long and is part of a cache's key."""

    labels: tuple[str, ...]  # distinct, and in order

    @staticmethod
    def of(lines: Iterable[str]) -> ItemList:
        """They are sorted, since `find` lists the same files differently on each machine."""
        labels = {line.strip() for line in lines} - {""}
        if not labels:
            raise InputError("--items has no labels. Give it one on each line, or leave it out.")
        return ItemList(tuple(sorted(labels)))


def _parse(value: object, flag: str) -> ItemFile | ItemList:
    if isinstance(value, ItemFile | ItemList):
        return value
    if isinstance(value, str | os.PathLike):
        return ItemFile(os.fspath(value))
    if isinstance(value, Mapping | bytes) or not isinstance(value, Iterable):
        raise wrong_type(value, flag, "a path or a list of labels")
    return ItemList.of(_label(item, flag) for item in value)


def _label(item: object, flag: str) -> str:
    return text(os.fspath(item) if isinstance(item, os.PathLike) else item, flag)


ITEMS = Form(_parse, "Any")

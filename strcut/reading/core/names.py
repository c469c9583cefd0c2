"""How a name that a user gives is matched with those in a file."""

from __future__ import annotations

import unicodedata


def name_key(name: str) -> str:
    """Names match whatever their case, their padding or their way of composing accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

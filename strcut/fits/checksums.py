"""The checksums of an HDU, as appendix J of the FITS standard has them."""

from __future__ import annotations

import numpy as np

from strcut.fits.hdus import CARD, key_of, padded

CHECKSUM_KEYS = ("CHECKSUM", "DATASUM")

_ALL_ONES = 0xFFFFFFFF
_PUNCTUATION = frozenset(b":;<=>?@[\\]^_`")  # which lies between the digits and the letters


def text_card(key: str, text: str) -> str:
    return f"{key:8}= '{text:8}'"


def is_sound(hdu_bytes: bytes) -> bool:
    return _ones_complement_sum(hdu_bytes) == _ALL_ONES


def sealed(cards: list[str], body: bytes) -> bytes:
    """The header and the data, with new checksums that make them sum to all ones."""
    cards = [card for card in cards if key_of(card) not in CHECKSUM_KEYS]
    data_sum = _ones_complement_sum(body)

    def header_with(checksum: str) -> bytes:
        every = [
            *cards,
            text_card("CHECKSUM", checksum),
            text_card("DATASUM", str(data_sum)),
            "END",
        ]
        text = "".join(card[:CARD].ljust(CARD) for card in every)
        return text.ljust(padded(len(text))).encode("latin-1")

    total = _ones_complement_sum(header_with("0" * 16), data_sum)
    return header_with(_as_letters(total ^ _ALL_ONES)) + body


def _ones_complement_sum(data: bytes, total: int = 0) -> int:
    total += int(np.frombuffer(data, ">u4").sum(dtype=np.uint64))
    while total > _ALL_ONES:
        total = (total & _ALL_ONES) + (total >> 32)
    return total


def _as_letters(value: int) -> str:
    """Sixteen letters or digits that add that much more to a sum than sixteen zeros do."""
    of_each_byte = map(_four_letters, value.to_bytes(4))
    text = bytes(letter for word in zip(*of_each_byte, strict=True) for letter in word).decode()
    # The value starts one byte before the start of a word.
    return text[-1] + text[:-1]


def _four_letters(byte: int) -> list[int]:
    quarter, remainder = divmod(byte, 4)
    letters = [ord("0") + quarter] * 4
    letters[0] += remainder
    for at in (0, 2):
        # Moving two in opposite directions keeps their sum.
        while _PUNCTUATION.intersection(letters[at : at + 2]):
            letters[at] += 1
            letters[at + 1] -= 1
    return letters

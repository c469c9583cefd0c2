"""Text in any usual encoding and with any line ends becomes UTF-8 with \\n."""

from __future__ import annotations

import codecs

from strcut.reading.options import Unreadable

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def to_utf8(data: bytes, encoding: str | None, remarks: list[str]) -> bytes:
    encoding = encoding or _declared(data)
    if encoding or not data.isascii():
        data = _decode(data, encoding, remarks).replace("\ufeff", "").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")  # the end-of-file mark of old instruments
    if (at := data.find(b"\0")) >= 0:
        raise Unreadable(
            "this is not text. Save it as CSV, xlsx, JSON, Parquet or .npy, or name its --encoding.",
            data.count(b"\n", 0, at) + 1,
        )
    return data


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero byte beside each digit.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 0.2 * len(data[:2000]) and min(even, odd) < 0.1 * max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(data: bytes, encoding: str | None, remarks: list[str]) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            line = data[: getattr(error, "start", 0)].decode(encoding, "ignore").count("\n") + 1
            raise Unreadable(
                f"this is not {encoding} text. Name the right one with --encoding.", line
            ) from None
    # Digits are the same in every code page, so a wrong guess can spoil only names and labels.
    remarks.append("not UTF-8, so read as cp1252 (see --encoding)")
    return data.decode("cp1252", "replace")

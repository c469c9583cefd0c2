"""Made-up PHA files, with the quirks of real ones."""

import gzip
from pathlib import Path

import numpy as np
from astropy.io import fits

COUNTS = [3, 2, 5, 0, 1, 4, 9, 1]


def table(name, columns, **keys):
    """A column is an array, or its form and its array."""

    def column(title, given):
        form, array = given if isinstance(given, tuple) else ("J", given)
        return fits.Column(
            title, f"{np.shape(array)[1]}{form}" if len(form) == 1 and np.ndim(array) > 1 else form, array=array
        )

    part = fits.BinTableHDU.from_columns([column(*item) for item in columns.items() if item[1] is not None], name=name)
    part.header.update({key: value for key, value in keys.items() if value is not None})
    return part


def spectrum(counts=COUNTS, first=1, columns=None, **keys):
    channels = np.broadcast_to(np.arange(np.shape(counts)[-1]) + first, np.shape(counts))
    keys = {"HDUCLAS1": "SPECTRUM", "HDUCLAS2": "TOTAL", "EXPOSURE": 100.0, "BACKFILE": "none", "GROUPING": 0} | keys
    return table("SPECTRUM", {"CHANNEL": channels, "COUNTS": counts} | (columns or {}), **keys)


def ebounds(size=8, first=1):
    ends = np.arange(size + 1) * 0.1 + 0.1
    columns = {"CHANNEL": np.arange(size) + first, "E_MIN": ("E", ends[:-1]), "E_MAX": ("E", ends[1:])}
    return table("EBOUNDS", columns, HDUCLAS1="RESPONSE")


def response(size, half_width):
    """Its two parts. A line falls to half its height at `half_width` channels from its own."""
    ends = np.arange(size + 1) * 0.1 + 0.1
    distances = np.abs(np.arange(size) - np.arange(size)[:, None])
    columns = {
        "ENERG_LO": ("E", ends[:-1]),
        "ENERG_HI": ("E", ends[1:]),
        "N_GRP": [1] * size,
        "F_CHAN": [1] * size,
        "N_CHAN": [size] * size,
        "MATRIX": ("E", np.maximum(0, 2 * half_width - distances)),
    }
    return table("MATRIX", columns, HDUCLAS1="RESPONSE"), ebounds(size)


def write(path, *parts, zipped=False):
    Path(path).parent.mkdir(exist_ok=True)
    fits.HDUList([fits.PrimaryHDU(), *parts]).writeto(path, overwrite=True, checksum=True)
    if zipped and not str(path).endswith(".gz"):
        Path(path).write_bytes(gzip.compress(Path(path).read_bytes()))
    return path


def groups_in(path):
    with fits.open(path, checksum=True) as parts:
        parts.verify("exception")
        assert parts[1].verify_checksum() == parts[1].verify_datasum() == 1
        return parts[1].data["GROUPING"].tolist(), parts[1].data["QUALITY"].tolist()

"""Groups a folder of spectra as a short script would: python -m benchmarks.plain_fitsio IN OUT [sherpa]"""

import shutil
import sys
from pathlib import Path

import numpy as np

LEAST = 20


def with_fitsio(source, copy):
    import fitsio

    shutil.copy(source, copy)
    with fitsio.FITS(copy, "rw") as file:
        counts = file["SPECTRUM"].read_column("COUNTS")
        grouping, quality, start, running = np.full(len(counts), -1, "i2"), np.zeros(len(counts), "i2"), 0, 0
        for at, count in enumerate(counts.tolist()):
            if (running := running + count) >= LEAST:
                grouping[start], start, running = 1, at + 1, 0
        grouping[start : start + 1], quality[start:] = 1, 2
        file["SPECTRUM"].insert_column("GROUPING", grouping)
        file["SPECTRUM"].insert_column("QUALITY", quality)
        file["SPECTRUM"].write_checksum()


def with_sherpa(source, copy):
    from sherpa.astro import io

    spectrum = io.read_pha(str(source))
    spectrum.group_counts(LEAST)
    io.write_pha(str(copy), spectrum, ascii=False, clobber=True)


if __name__ == "__main__":
    Path(sys.argv[2]).mkdir(exist_ok=True)
    for source in sorted(Path(sys.argv[1]).iterdir()):
        (with_sherpa if sys.argv[3:] else with_fitsio)(source, Path(sys.argv[2], source.name))

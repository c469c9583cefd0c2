"""Fills a small disk but for a megabyte, and prints what strcut does there. It takes the disk and a broker."""

import json
import shutil
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.rig.installation import ROPE, Site

LEFT_BYTES = 1_000_000


def observe(site, disk):
    site.database.upgrade()
    site.worker()
    rng = np.random.default_rng(1)
    large = site.client.submit(rng.integers(1, 1000, (8000, 100)), pieces=8)
    small = site.client.submit([ROPE], pieces=3)
    large.wait(100)
    small.wait(100)
    site.database.empty_log()
    (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - LEFT_BYTES))
    values = " ".join(map(str, rng.integers(1, 10**9, 10**6)))
    return {
        "doctor": site.run("doctor", code=5).stdout,
        "submit": site.run("submit", "-", "--pieces", 2, input=values, code=5).stderr,
        "free after the failed submit": shutil.disk_usage(disk).free,
        "deleted": site.json("delete", large.id, "--yes")[0]["deleted"],
        "free after the delete": shutil.disk_usage(disk).free,
        "kept": small.results()[0].sums,
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with closing(Site(folder, f"sqlite:///{folder}/jobs.db", SimpleNamespace(url=sys.argv[2]))) as own:
        print(json.dumps(observe(own, folder)))

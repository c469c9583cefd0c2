"""The main job runs on the lowest versions that strcut declares."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from packaging.version import Version

from tests.reading import spectra
from tests.rig import lowest_versions
from tests.rig.installation import ROOT

FOLDER = Path(sys.prefix) / "lowest"
pytestmark = pytest.mark.skipif(not lowest_versions.ARE_TRIED, reason="they are tried on the oldest Python")


@pytest.fixture
def site(make_site, database_url):
    """On the embedded broker, which is one of those dependencies."""
    assert FOLDER.is_dir(), "The lowest versions are not installed. `make test` installs them."
    found = make_site(database_url, CONCURRENCY=1)
    found.env |= {"PYTHONPATH": str(FOLDER), "NUMBA_CACHE_DIR": str(FOLDER / "compiled")}
    return found


def test_a_job_goes_through_the_queue(site):
    names = list(lowest_versions.lowest())
    script = "import importlib.metadata as m, sys; print(*map(m.version, sys.argv[1:]))"
    in_use = subprocess.run([sys.executable, "-c", script, *names], env=site.env, capture_output=True, text=True)
    assert list(map(Version, in_use.stdout.split())) == list(lowest_versions.lowest().values())
    site.run("db", "upgrade")
    np.save(site.folder / "many.npy", np.ones(200_000, int))
    assert site.json("submit", "many.npy", "--at-least", 4, "--wait")[0]["count"] == 50_000
    site.run("submit", ROOT / "examples/traffic.csv", "--pieces", 4, "--cyclic", "--wait", "-o", "out.csv")
    site.run("verify", 2)
    site.run("plot", 2, "-o", "out.png")
    site.run("solve", spectra.write(site.folder / "a.pha", spectra.spectrum()), "--at-least", 5, "-o", "out.pha")
    assert "--at-least" in site.run("submit", "--help").stdout
    assert "Traceback" not in site.stack.log.read_text()

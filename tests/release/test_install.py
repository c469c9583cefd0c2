"""A built wheel and a git URL, each installed in a new environment away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.reading import spectra
from tests.rig.dashboard import Dashboard
from tests.rig.installation import ROOT

EXTRAS = ("psycopg", "matplotlib", "shapely", "pyogrio")


def call(*command, code=0, **more):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **more)
    assert done.returncode == code, done.stdout + done.stderr
    return done


def new_environment(folder, source):
    """Install strcut alone from a source, and return its command and the environment's packages.

    Its dependencies are linked from this environment, less the extras.
    """
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    (packages,) = folder.glob("lib/*/site-packages")
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not entry.name.startswith((*EXTRAS, "strcut", "__pycache__")) and entry.suffix != ".pth":
            (packages / entry.name).symlink_to(entry)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python"]
    call(*pip, "install", "--no-deps", "--no-index", "--no-build-isolation", source)
    return folder / "bin/strcut", packages


def built_wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel


def git_url(folder):
    """Return the URL of a repository whose one commit has the checkout's files, with any changes to them."""
    listed = subprocess.run(
        ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    if listed.returncode:
        pytest.skip("this copy is no git repository")
    for name in listed.stdout.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Add everything"]):
        call("git", *command, cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.fixture
def installed(tmp_path):
    return new_environment(tmp_path / "new env", built_wheel(tmp_path / "dist"))


def test_the_wheel_runs_a_job_and_names_a_missing_extra(installed, embedded):
    strcut, packages = installed
    place = {"env": {key: value for key, value in embedded.env.items() if key != "PYTHONPATH"}, "cwd": embedded.folder}
    done = call(strcut, "submit", "--values", "3 1 4 1 5 9 2 6 5", "--pieces", 3, "--wait", "--json", **place)
    assert [piece["sum"] for piece in json.loads(done.stdout)["pieces"]] == [14, 11, 11]
    where = call(strcut.with_name("python"), "-c", "import strcut_worker; print(strcut_worker.__file__)", **place)
    assert where.stdout.startswith(str(packages))
    assert (packages / "strcut/py.typed").exists()
    assert not list(packages.glob("strcut/**/*.nbi")), "a small job must not wait for the compiler"
    assert "pip install matplotlib" in call(strcut, "plot", 1, "-o", "a.png", code=2, **place).stderr
    island, spectrum = ROOT / "examples/island.geojson", spectra.write(embedded.folder / "a.pha", spectra.spectrum())
    assert (
        "install shapely pyogrio"
        in call(strcut, "solve", island, "--edges", "rook", "--pieces", 2, code=2, **place).stderr
    )
    call(strcut, "submit", spectrum, "--at-least", 2, "--wait", **place)
    call(strcut, "result", 2, "-o", "copy.pha", **place)
    place["env"]["STRCUT_DATABASE_URL"] = f"postgresql:///absent?host={embedded.folder}"
    assert "pip install 'psycopg[binary]'" in call(strcut, "status", code=2, **place).stderr


@pytest.mark.parametrize("make_source", [built_wheel, git_url])
def test_an_install_serves_the_dashboard_and_a_remote_client(make_source, embedded, tmp_path):
    strcut, packages = new_environment(tmp_path / "new env", make_source(tmp_path / "source"))
    embedded.env.pop("PYTHONPATH", None)
    place = {"env": embedded.env, "cwd": embedded.folder}
    where = call(strcut.with_name("python"), "-c", "import strcut_web; print(strcut_web.__file__)", **place)
    assert where.stdout.startswith(str(packages))
    assert "strcut[web]" in call(strcut, "web", code=2, **place).stderr
    (packages / "matplotlib").symlink_to(Path(sysconfig.get_path("purelib"), "matplotlib"))
    web = Dashboard(embedded, program=strcut)
    assert "Nothing has been submitted yet" in web.get("/").text
    assert web.get("/static/live.js").text == (packages / "strcut_web/static/live.js").read_text()

    token = call(strcut, "token", "create", "ana", "--role", "submit", **place).stdout.strip()
    job = ("submit", "--values", "3 1 4 1 5 9 2 6 5", "--pieces", 3, "--wait", "--json")
    for site in (embedded, embedded.through(web.origin, token)):
        done = call(strcut, *job, env=site.env, cwd=site.folder)
        assert [piece["sum"] for piece in json.loads(done.stdout)["pieces"]] == [14, 11, 11]
    assert embedded.sql("SELECT owner FROM job_batches ORDER BY batch") == [(None,), ("ana",)]


def test_kernels_compile_with_nowhere_to_cache_them():
    script = (
        "import numba.core.caching as caching, strcut; caching.CacheImpl._locator_classes.clear();"
        "print(strcut.cut([1] * 200_000, at_least=4).count)"
    )
    assert call(sys.executable, "-c", script, env=os.environ).stdout == "50000\n"

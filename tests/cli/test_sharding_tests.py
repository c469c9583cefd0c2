"""The manual's recipe for CI, with real runs of pytest."""

import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.rig.installation import ROOT

RUNNERS = 4
TEST_FILE = """
import time

def test_alone():
    time.sleep({seconds})

class TestSome:
    def test_in_a_class(self):
        pass
"""


def shell(command, folder, **settings):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | settings
    done = subprocess.run(["sh", "-c", command], cwd=folder, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def cases_in(report):
    return [(case.get("classname"), case.get("name")) for case in ElementTree.parse(report).iter("testcase")]


@pytest.mark.slow
def test_the_runners_together_run_each_test_once_even_in_a_new_file(tmp_path):
    (tmp_path / "pytest.ini").touch()
    (tmp_path / "tests/deep").mkdir(parents=True)
    for at in range(9):
        folder = "tests/deep" if at % 2 else "tests"
        (tmp_path / folder / f"test_{at}.py").write_text(TEST_FILE.format(seconds=at / 100))
    shell("pytest --junitxml=junit.xml", tmp_path)
    (tmp_path / "tests/test_4.py").unlink()
    (tmp_path / "tests/deep/test_new.py").write_text(TEST_FILE.format(seconds=0))

    recipe = re.search(r"```sh\n(.*?)```", (ROOT / "docs/any-order.md").read_text(), re.DOTALL)[1]
    run = []
    for runner in range(RUNNERS):
        done = shell(recipe, tmp_path, RUNNER=str(runner), PYTEST_ADDOPTS="--junitxml=shard.xml")
        assert "1 new label" in done.stderr
        run += cases_in(tmp_path / "shard.xml")

    shell("pytest --junitxml=all.xml", tmp_path)
    assert sorted(run) == sorted(cases_in(tmp_path / "all.xml"))
    assert ("tests.deep.test_new", "test_alone") in run

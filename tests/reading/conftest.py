import pytest

from strcut.jobs.goals import make_goal
from strcut.reading.core.options import ReadOptions
from strcut.reading.core.report import Report
from strcut.reading.files import read_file


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text or bytes as a file, and returns its inputs. `read.report` holds what was said."""
    path = tmp_path_factory.mktemp("reading") / "data"

    def run(content, column=None, signed=False, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        run.report = Report()
        goal = make_goal("select" if signed else "pieces", 2, **options)
        return read_file(path, "data", ReadOptions.of(options | {"column": column}, [goal]), run.report)

    return run


@pytest.fixture(scope="session")
def values(read):
    """The one input's values, as text between spaces."""

    def run(*arguments, **options):
        (given,) = read(*arguments, **options)
        return " ".join(given.values.texts())

    return run

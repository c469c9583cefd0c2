"""What test runners write."""

import json
import subprocess
import sys

import pytest

import strcut
from strcut import InputError
from strcut.model.inputs import Labels

JUNIT = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- made up -->
<testsuites time="99">
  <testsuite name="oven" time="50" file="spec/oven.rb">
    <testcase classname="oven" name="heats &amp; holds 3 trays" time="2.5">
      <failure message="wanted 4"><![CDATA[
```
7 8 9
```
0.50s call     a.py::b
]]></failure>
    </testcase>
    <testsuite name="door"><testcase classname="oven.door" name="café" time="1,204.5"/></testsuite>
  </testsuite>
  <testsuite name="tray">
    <testcase classname="tray" name="slides" file="spec/tray.rb" time="3"/>
    <testcase classname="tray" name="tilts" file="spec/tray.rb"><skipped/></testcase>
  </testsuite>
</testsuites>
"""


def labels_of(given):
    return Labels(given.labels).take(list(range(len(given.values))))


def test_junit_has_a_row_for_each_case_and_none_for_a_suite(read):
    (given,) = read(JUNIT.encode("latin-1"))
    assert given.values.texts() == ["2.5", "1204.5", "3", "0"]
    assert labels_of(given) == ["heats & holds 3 trays", "café", "slides", "tilts"]
    assert "1 skipped test with no time read as 0" in read.report.notes[0]
    (given,) = read(JUNIT, label="file")
    assert labels_of(given) == ["spec/oven.rb", "spec/oven.rb", "spec/tray.rb", "spec/tray.rb"]


def test_a_case_that_ran_but_has_no_time_is_missing(values):
    report = '<testsuite><testcase name="a" time="1"/><testcase name="b"/></testsuite>'
    with pytest.raises(InputError, match=r'data test 2, column "time": the cell is empty.*--missing'):
        values(report)
    assert values(report, missing="skip") == "1"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY t "5">]><testsuite><testcase time="&t;"/></testsuite>', "has a DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "absent.dtd"><testsuite><testcase time="1&t;"/></testsuite>', "has a DOCTYPE"),
        ('<testsuite>\n<testcase time="&t;"/></testsuite>', r"line 2: this is not valid XML \(undefined entity"),
        ('\n\n<?xml version="1.0"?>\n<testsuite>\n<testcase time="1"/>', "line 5: this is not valid XML"),
        ("<testsuite/>\n<testsuite/>", "use --concat"),
        ("<testsuite>" + "<a>" * 2000 + "</a>" * 2000 + "</testsuite>", "past the limit of 1,000 levels"),
        ("<testsuites></testsuites>", "there are no tests to read"),
        ('<?xml version="1.0"?><walk by="Tracker 9x"><at>5</at></walk>', "it is XML"),
        ('<walk>\n <at x="1">5</at>\n <at x="2">6</at>\n <at x="3', "it is XML"),
        ('saved at noon\n<at x="1"> 5 </at>\n<at x="2"> 6 </at>\n', "it is XML"),
        ("<!doctype html>\n<p>\n12\n14\n", "it is HTML"),
        ("<table>\n<tr><td>\n12\n</td></tr>\n</table>\n", "it is HTML"),
    ],
)
def test_other_markup_is_refused_as_such(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "<NAME>,<CLOSE>\na,3\nb,4\n",
        "<unk> 3\n</s> 4\n",
        '<p align="center">Sizes</p>\n\n| part | size |\n|---|---|\n| a | 3 |\n| b | 4 |\n',
    ],
)
def test_angle_brackets_alone_are_not_markup(values, content):
    assert values(content) == "3 4"


@pytest.mark.slow
def test_a_real_pytest_run_is_read_from_its_log_and_from_its_report(tmp_path):
    folder = tmp_path / "checks" / "Deep"
    folder.mkdir(parents=True)
    (folder / "test_a.py").write_text(
        "import pytest\n"
        "class TestOuter:\n"
        "    class TestInner:\n"
        "        @pytest.mark.parametrize('x', ['a b', 'c::d'])\n"
        "        def test_one(self, x): pass\n"
    )
    (tmp_path / "checks" / "b_test.py").write_text(
        "def test_two():\n    print('9.00s call     no.py::x')\n    assert 0\n"
    )
    command = [sys.executable, "-m", "pytest", "--durations=0", "-vv", "--color=yes", "--junitxml=report.xml"]
    (tmp_path / "log").write_bytes(subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).stdout)

    for name, rows_a_test in (("report.xml", 1), ("log", 3)):
        results = strcut.solve(tmp_path / name, group_by="file", pieces=1)
        rows = {result.name: result.n for result in results}
        assert rows == {"checks/Deep/test_a.py": 2 * rows_a_test, "checks/b_test.py": rows_a_test}


PYTEST_LOG = """\
checks/test_oven.py ....                [ 40%]
checks/test_tray.py ......              [100%]
=========== slowest 3 durations ===========
12.50s call     checks/test_oven.py::test_heat[220 C]
0.75s setup    checks/test_tray.py::TestTray::test_slide

(1 durations < 0.005s hidden.  Use -vv to show these durations.)
=========== 10 passed in 14.00s ===========
"""


@pytest.mark.parametrize("prefix", ["", "2030-01-02T03:04:05.1234567Z "])
def test_a_pytest_log_gives_its_durations_and_says_what_it_lacks(read, prefix):
    (given,) = read("".join(prefix + line for line in PYTEST_LOG.splitlines(keepends=True)))
    assert given.values.texts() == ["12.5", "0.75"]
    assert labels_of(given)[0] == "checks/test_oven.py::test_heat[220 C]"
    assert "only the slowest 3; pytest hid 1 short duration" in read.report.notes[0]


def test_the_progress_of_a_pytest_log_is_never_read(values):
    with pytest.raises(InputError, match="no lines to read"):
        values(PYTEST_LOG, lines="1..2")
    with pytest.raises(InputError, match="--durations=0"):
        values(PYTEST_LOG.partition("=")[0])


GO_EVENTS = [
    {"Action": "start", "Package": "bake"},
    {"Action": "run", "Package": "bake", "Test": "TestRise"},
    {"Action": "output", "Package": "bake", "Test": "TestRise", "Output": '{"Action":"pass","Elapsed":9}\n'},
    {"Action": "pass", "Package": "bake", "Test": "TestRise/cold", "Elapsed": 1.5},
    {"Action": "fail", "Package": "bake", "Test": "TestRise", "Elapsed": 1.75},
    {"Action": "skip", "Package": "bake", "Test": "TestBurn", "Elapsed": 0},
    {"Action": "pass", "Package": "bake", "Test": "ExampleLoaf", "Elapsed": 2},
    {"Action": "fail", "Package": "bake", "Elapsed": 3.8},
]


@pytest.mark.parametrize(
    "content",
    [
        "go: downloading flour v1.2.3\n" + "\n".join(map(json.dumps, GO_EVENTS)) + "\nFAIL\n",
        "\n".join(json.dumps(event, indent=2) for event in GO_EVENTS),
        json.dumps(GO_EVENTS),
    ],
)
def test_go_gives_its_top_level_tests(read, content):
    (given,) = read(content, missing="skip")
    assert given.values.texts() == ["1.75", "0", "2"]
    assert labels_of(given) == ["TestRise", "TestBurn", "ExampleLoaf"]
    assert "left out 2 subtests and packages" in read.report.notes[0]


def jest_file(name, *durations):
    tests = [
        {"fullName": f"{name} {at}", "status": "passed" if time else "pending", "duration": time, "invocations": 1}
        for at, time in enumerate(durations)
    ]
    return {"assertionResults": tests, "name": name, "status": "passed", "startTime": 7000 + len(tests)}


JEST = json.dumps({"numTotalTests": 4, "testResults": [jest_file("a.js", 1500, None, 500), jest_file("b.js", 2000)]})


def test_jest_gives_its_tests_in_milliseconds(read, values, tmp_path):
    (given,) = read(JEST)
    assert given.values.texts() == ["1500", "0", "500", "2000"]
    assert labels_of(given)[3] == "b.js 0"
    assert [one.name for one in read(JEST, group_by="name")] == ["a.js", "b.js"]
    assert values(JEST, "startTime") == "7003 7001"
    (tmp_path / "jest.json").write_text(JEST)
    (result,) = strcut.solve(tmp_path / "jest.json", at_most="2s")
    assert [piece.sum for piece in result.pieces] == [2, 2]


ORDERS = [
    {"who": "ann", "parts": [{"kg": 1, "bits": [{"g": 5}]}, {"kg": 2}], "fees": [{"cents": 30}]},
    {"who": "bob", "parts": []},
    {"who": "cy", "parts": [{"kg": 4, "bits": [{"g": 6}, {"g": 7}]}], "fees": [{"cents": 40}]},
]


@pytest.mark.parametrize(
    ("content", "path"),
    [(json.dumps(ORDERS), ""), (json.dumps({"a": {"b": ORDERS}}), "a.b."), ("\n".join(map(json.dumps, ORDERS)), "")],
)
def test_arrays_within_records_are_gathered(read, values, content, path):
    with pytest.raises(InputError, match=f"--sheet {path}parts or --sheet {path}parts.bits or --sheet {path}fees"):
        values(content)
    assert values(content, "kg") == values(content, sheet=f"{path}parts") == "1 2 4"
    assert values(content, sheet=f"{path}parts.bits") == "5 6 7"
    assert [one.name for one in read(content, "cents", group_by="who")] == ["ann", "cy"]


def test_outer_records_with_numbers_are_read_and_the_inner_ones_are_named(read, values):
    content = json.dumps([{"id": 8, "parts": [{"kg": 1}, {"kg": 2}]}, {"id": 9, "parts": [{"kg": 3}]}])
    assert values(content) == "8 9"
    assert "--sheet parts" in read.report.warnings[0]
    assert values(content, sheet="parts") == "1 2 3"


def test_an_option_that_a_report_cannot_use_is_refused(tmp_path):
    (tmp_path / "report").write_text(JUNIT)
    with pytest.raises(InputError, match="--delimiter does not go with JUnit XML"):
        strcut.solve(tmp_path / "report", pieces=2, delimiter=",")

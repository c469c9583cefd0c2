"""What `ls`, `du` and `wc` print, and other lists of a name and a number."""

import shlex
import subprocess

import pytest

from strcut import InputError
from tests.reading.test_reports import labels_of

SIZES = {"a b.txt": 3, "sub/7.txt": 1500, "sub/deep/total.txt": 2_500_000}


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    """Runs a shell command among real files."""
    folder = tmp_path_factory.mktemp("listed")
    for name, size in SIZES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(b"x" * size)
    return lambda command: subprocess.run(["sh", "-c", command], cwd=folder, capture_output=True, check=True).stdout


def by_label(given):
    return dict(zip(labels_of(given), given.values.ints(), strict=True))


@pytest.mark.parametrize("command", ["ls -lR", "ls -laR", "ls -goR", "ls -lnR"])
def test_a_recursive_listing_gives_each_file_by_its_path(read, listed, command):
    (given,) = read(listed(command))
    assert by_label(given) == {f"./{name}": size for name, size in SIZES.items()}
    assert not read.report.warnings


def test_wc_gives_each_file_and_not_the_total(read, listed):
    names = shlex.join(SIZES)
    assert by_label(read(listed(f"wc -c {names}"))[0]) == SIZES
    assert by_label(read(listed(f"wc {names}"), "3")[0]) == SIZES
    assert len(read(listed(f"wc -c {names} | sort -rn"))[0].values) == 4
    assert '("total")' in read.report.warnings[0]


@pytest.mark.parametrize("command", ["du -a", "du -ah", "du -a | sort -rn", 'du -a "$PWD"', "du -a ./"])
def test_the_folders_of_du_are_warned_of_and_the_cure_leaves_the_files(read, listed, command):
    content = listed(command)
    read(content)
    (warning,) = read.report.warnings
    words = shlex.split(warning.partition(" Use ")[2].partition(" to leave")[0])
    (given,) = read(content, exclude=words[1::2])
    assert sorted(label.rpartition("/")[2] for label in labels_of(given)) == ["7.txt", "a b.txt", "total.txt"]
    assert not read.report.warnings


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("768K\tsongs\n2.5M\tfilms\n0\tempty\n1.0G\tdisks\n", "786432 2621440 0 1073741824"),
        (" 12K\tsongs\n  0B\tempty\n1,5M\tfilms\n", "12288 0 1572864"),
        ("$ du -sh *\n12K     songs\ndu: cannot read 'x'\n1.5M    old films\n", "12288 1572864"),
        ("12K\tsongs\n4.0K\tfilms\n", "12 4"),
        ("total 8.0K\n-rw-r--r-- 1 a b  120 May  1  2020 x\n-rw-r--r-- 1 a b 1.5K May  1 10:00 y\n", "120 1536"),
    ],
)
def test_mixed_sizes_are_bytes_and_one_unit_stays(values, content, expected):
    assert values(content) == expected


def test_a_line_that_is_not_of_the_listing_is_refused(values):
    content = "-rw-r--r-- 1 a b 120 May  1 10:00 x\ncrw-rw---- 1 a b 4, 64 May  1 10:00 tty\n"
    with pytest.raises(InputError, match="line 2: it does not have the form of the lines above it"):
        values(content)


def test_options_can_say_that_a_listing_is_a_plain_table(values):
    assert values("2020\tsales.csv\n3\ta.csv\n4\tb.csv\n", header=True) == "3 4"


def test_names_with_seconds(read):
    (given,) = read("spec/a, b_spec.rb:1.5\nchecks/x.py::test_2:12\nspec/c_spec.rb:2.5e-05\n")
    assert given.values.texts() == ["1.5", "12", "0.000025"]
    assert labels_of(given) == ["spec/a, b_spec.rb", "checks/x.py::test_2", "spec/c_spec.rb"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [("Mon 12:30\nTue 1:15\n", "45000 4500"), ("a,3,x:1\nb,4,x:2\n", "3 4"), ("a 3 x:1\nb 4 x:2\n", "3 4")],
)
def test_a_colon_within_a_cell_makes_no_such_list(values, content, expected):
    assert values(content) == expected


def test_a_sequence_dictionary_gives_its_lengths(read):
    header = "@HD\tVN:1.0\n@SQ\tSN:HLA*01:01\tLN:700\tM5:12\n@SQ\tLN:50\tSN:2\n@PG\tID:sort\tVN:3\n"
    (given,) = read(header)
    assert by_label(given) == {"HLA*01:01": 700, "2": 50}
    (intervals,) = read(header + "".join(f"chr\t{start}\t{start + 5}\t+\tx\n" for start in (1, 11, 21, 31, 41)), "2")
    assert intervals.values.ints() == [1, 11, 21, 31, 41]

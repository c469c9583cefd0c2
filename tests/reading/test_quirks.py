"""Random tables with random quirks give their values back, or are refused. They are never misread."""

import json
import random
import re

import pytest

from strcut import InputError

LABELS = ["a", "Oslo", "St Ives", "b 2", "x-1", "7th", "Łódź"]


def delimited(mark):
    return lambda rows: [mark.join(row) for row in rows]


def aligned(rows):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def markdown(rows):
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    return [lines[0], "|---" * len(rows[0]) + "|", *lines[1:]]


def as_r(rows):
    quoted = [[cell if cell[0].isdigit() and cell[-1].isdigit() else f'"{cell}"' for cell in row] for row in rows]
    return [" ".join(quoted[0]), *(" ".join([f'"{at}"', *row]) for at, row in enumerate(quoted[1:], 1))]


def nested(rows):
    return [json.dumps({"reply": {"page": 1, "items": [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]}})]


def random_file(rng):
    places = rng.choice([0, 0, 1, 2])
    values = [f"{rng.uniform(1, 10 ** rng.randint(1, 5)):.{places}f}" for _ in range(rng.randint(2, 12))]
    dress, flags = rng.choice(["{}", "{}", "{}", "{}%", "${}", "{}kg"]), rng.random() < 0.2
    cells = [value + rng.choice(["", "", "", "*", "e"]) if flags else dress.format(value) for value in values]
    columns = [["v", *cells]]
    columns += [["place", *rng.choices(LABELS, k=len(values))]] * rng.randint(0, 1)
    columns += [["w", *(str(rng.randrange(900)) for _ in values)]] * rng.randint(0, 1)
    rng.shuffle(columns)
    rows = list(zip(*columns, strict=True))
    style = rng.choice([*map(delimited, ",;\t| "), aligned, markdown, as_r, nested])
    if style not in (as_r, nested) and rng.random() < 0.2:
        rows.insert(1, tuple({"v": "mm", "w": "s"}.get(name, "") for name in rows[0]))
    lines = style(rows)
    if style not in (markdown, as_r, nested):
        lines[0] = rng.choice(["", "", "", "# ", "# Columns: "]) + lines[0]
    if style is aligned and rng.random() < 0.3:
        lines[-1] += "  not checked"
    if style is not markdown and rng.random() < 0.2:
        lines = ["```", *lines, "```"]
    if style is not nested:
        lines = ["Made-up figures", ""] * (rng.random() < 0.2) + lines + ["", "Source: nobody"] * (rng.random() < 0.1)
    return "\n".join(lines) + "\n", flags, [value.rstrip("0").rstrip(".") if places else value for value in values]


@pytest.mark.slow
def test_a_table_with_quirks_reads_back_or_is_refused(values):
    rng, read = random.Random(1), 0
    for _ in range(600):
        content, flags, expected = random_file(rng)
        try:
            found = values(content, "v", strip_flags=flags)
        except InputError:
            continue
        assert found.split() == expected, content
        read += 1
    assert read > 420


def random_table(rng, names, mark):
    """Its lines, and the values of its second column."""
    values = [str(rng.randrange(1, 10**4)) for _ in range(rng.randint(2, 9))]
    rest = [[str(rng.randrange(900)) for _ in names[2:]] for _ in values]
    rows = [
        [rng.choice("abc") + str(at), value, *more] for at, (value, more) in enumerate(zip(values, rest, strict=True))
    ]
    return [mark.join(row) for row in [names, *rows]], values


def random_report(rng):
    """A file with a table or two, prose, and a footer; and the values of each table."""
    mark = rng.choice(",;\t ")
    lines = rng.sample(["Made-up figures", "# run 12", "Issued in 2031", ""], rng.randint(0, 2))
    tables = []
    for names in rng.sample([["k", "v"], ["j", "u"], ["k", "v", "w"], ["i", "x", "y", "z"]], rng.randint(1, 3)):
        if tables:
            lines += rng.choice([[""], ["", ""], ["# next"], ["", "More"], ["", "## part 2", ""]])
        own, values = random_table(rng, names, mark)
        lines += own
        tables.append(values)
    lines += rng.choice([[], [], ["", "Source: nobody"], ["End"]])
    return rng.choice(["\n", "\r\n"]).join(lines) + "\n", tables


@pytest.mark.slow
def test_following_any_cure_gives_exactly_one_table(read, values):
    rng, at_once, cured = random.Random(2), 0, 0
    for _ in range(360):
        content, tables = random_report(rng)
        try:
            assert values(content, "2").split() in tables, content
            assert read.report.notes[0].count("another table") == len(tables) - 1, content
            at_once += 1
        except InputError as error:
            for lines in re.findall(r"--lines ([0-9]+\.\.[0-9]+(?:,[0-9]+\.\.[0-9]+)*)", str(error)):
                assert values(content, "2", lines=lines).split() in tables, (content, lines)
                cured += 1
    assert at_once > 48
    assert cured > 300


@pytest.mark.slow
def test_rows_read_across_with_quirks_read_back_or_are_refused(read):
    rng, readable = random.Random(3), 0
    for _ in range(240):
        count = rng.randint(3, 7)
        form = rng.choice(["{}", "2021W0{}", "20{}0", "h{}", "1/{}/21", "2021Q{}"])
        headings = [form.format(at) for at in range(1, count + 1)]
        flagged = rng.sample(range(count), rng.randint(0, 2))
        before, after = (rng.choice([[], [], [name]]) for name in ("unit", "grade"))
        rows = {f"r{at}": [str(rng.randrange(10, 999)) for _ in headings] for at in range(rng.randint(2, 5))}
        table = [["geo", *before, *headings, *after]]
        for name, own in rows.items():
            cells = [cell + " p" * (at in flagged) for at, cell in enumerate(own)]
            table.append([name, *["NR"] * len(before), *cells, *["good"] * len(after)])
        content = "\n".join(delimited(rng.choice(",;\t"))(table))
        try:
            found = read(content, across=True, strip_flags=True)
        except InputError:
            continue
        assert {one.name: one.values.texts() for one in found} == rows, content
        readable += 1
    assert readable > 150

"""Random tables with random quirks give their values back, or are refused. They are never misread."""

import json
import random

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
    for _ in range(1000):
        content, flags, expected = random_file(rng)
        try:
            found = values(content, "v", strip_flags=flags)
        except InputError:
            continue
        assert found.split() == expected, content
        read += 1
    assert read > 700

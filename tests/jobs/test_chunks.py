"""The stored text of an answer's pieces, against the json module, since the SQL views read it as JSON."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest

from strcut.exact.numbers import Numbers
from strcut.jobs import chunks
from strcut.model.answers import Answer

COUNT = 23


def random_answer(has_extras):
    """Return an answer with sums too wide for a float, and the rows that should be stored for it."""
    rng = random.Random(1)
    lengths = [rng.randint(1, 9) for _ in range(COUNT)]
    starts = [sum(lengths[:index]) for index in range(COUNT)]
    flags = rng.choices([0, 1, 2], k=COUNT)
    sums, others, costs = ([rng.randrange(-(10**30), 10**30) for _ in range(COUNT)] for _ in range(3))

    columns = [starts, lengths, [Fraction(units, 100) for units in sums]]
    extras = {}
    if has_extras:
        columns += [flags, others, costs]
        extras = {"flags": np.array(flags), "also": (Numbers.from_ints(others),), "costs": Numbers.from_ints(costs)}
    answer = Answer(
        starts=np.array(starts),
        lengths=np.array(lengths),
        sums=Numbers.from_ints(sums, scale=2),
        smallest=None,
        largest=None,
        **extras,
    )
    return answer, [list(row) for row in zip(*columns, strict=True)]


@pytest.mark.parametrize("has_extras", [False, True])
def test_chunks_are_json_with_each_piece_once(monkeypatch, has_extras):
    monkeypatch.setattr(chunks, "PIECES_PER_CHUNK", 10)
    answer, rows = random_answer(has_extras)
    stored = [json.loads(chunks.encode(chunk), parse_float=Fraction) for chunk in chunks.split(answer)]
    assert stored == [rows[:10], rows[10:20], rows[20:]]


def test_decoding_reads_what_the_json_module_writes():
    chunk = chunks.decode(json.dumps([[0, 2, 1.5, 0, -7, 3], [2, 1, 10**30, 2, 0.25, 4]]))
    assert chunk.starts.tolist() == [0, 2]
    assert chunk.lengths.tolist() == [2, 1]
    assert chunk.sums == ["1.5", str(10**30)]
    assert chunk.flags.tolist() == [0, 2]
    assert list(chunk.also) == [["-7", "0.25"], ["3", "4"]]


def test_members_are_json_arrays_that_know_where_they_start(monkeypatch):
    monkeypatch.setattr(chunks, "PIECES_PER_CHUNK", 10)
    members = random.Random(2).choices(range(12), k=COUNT)
    stored = dict(chunks.encode_members(np.array(members)))
    parsed = {first: json.loads(text) for first, text in stored.items()}
    assert parsed == {0: members[:10], 10: members[10:20], 20: members[20:]}
    assert chunks.decode_members(list(stored.values())).tolist() == members

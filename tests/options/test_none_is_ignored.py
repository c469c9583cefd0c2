"""For each kind of input, every declared option has an effect or is refused by name.

The options come from their declarations, and their values from their choices or their metavars, so a
new one is tried here without being listed. If this fails for it, then it is ignored, or else it needs
a value in VALUES or a form of input in `inputs` that gives it something to change.
"""

import re
from functools import cache
from itertools import product

import numpy as np
import pytest

import strcut
from strcut.options.declarations import Heading
from strcut.results import record_of
from strcut.shapes.registry import REQUEST_OPTIONS
from tests.options import inputs

GOALS = [
    {"pieces": 4},
    {"at_least": 10},
    {"at_most": 11},
    {"select": 4},
    {"at_least": 500},
    {"at_most": 500},
    {"pieces": 5},
    {"pieces": 3, "column": "values"},
    {},
]
COUNTS = ["2", "3", "5"]
VALUES = {
    **dict.fromkeys("KMNBDT", COUNTS),
    "L": ["7"],
    "X": ["2"],
    "SIZE,...": ["12,20"],
    "COL": ["key", "values", "other", "name", "background"],
    "[COL=]X": ["16", "13", "300"],
    "COL=TEXT": ["key=a", "values=1"],
    "A..B": ["3..8", "0.2..0.8"],
    "A,B": ["a,c"],
    "X,Y": ["values,values"],
    "TEXT": ["9", "1 2 3"],
    "A,B,...": ["1,2,3,4"],
    "COL=X": ["place=1", "channel=1"],
    "EXPR": ["2"],
    "SHEET": ["second"],
    "FILE": ["edges.csv", "spare.csv", "spare.jsonl"],
    "SIGN": ["~"],
    "MARK": [","],
    "NAME": ["cp1251"],
}
# Some options only matter beside another, as --na does beside --missing.
COMPANIONS = [{}, {"missing": "skip"}, {"lines": "1.."}, {"label": "id"}]


def values_for(option):
    if option.metavar is None:
        return [True, False] if option.negatable else [True]
    return option.choices or VALUES[option.metavar]


def outcome(solve, options):
    """All that a user could see of the results, less the echo of the options; or else the refusal."""
    try:
        results = solve(**options)
    except strcut.InputError as error:
        return str(error)
    return [
        (one.name, one.source, one.state, one.algorithm, repr(one.pieces), record_of(one).detail.input().original)
        for one in results
    ]


def names(message, name):
    return re.search(rf"--(no-)?{name.replace('_', '-')}\b|\"{name}\"", message)


def verdict(name, option, ways, usual):
    """None if the option has an effect somewhere, or is refused by name wherever the input can be read."""
    # Each form with one goal and each goal on one form are enough to show a refusal. An effect may need more.
    forms = range(len(ways))
    first = [(GOALS[0], at) for at in forms] + [(goal, 0) for goal in GOALS[1:]]
    rest = [(goal | companions, at) for goal in GOALS for companions in COMPANIONS for at in forms]
    ignored = None
    refused = False
    for tier in (first, rest):
        for (base, at), value in product(tier, values_for(option)):
            if name in base:
                continue
            without = usual(at, tuple(base.items()))
            given = outcome(ways[at], base | {name: value})
            if isinstance(given, list) and given != without:
                return None
            if isinstance(given, str) and names(given, name):
                refused = True
            elif isinstance(without, list):
                ignored = f"{name}={value!r} with {base} on form {at} gives {str(given)[:200]}"
        if refused and not ignored:
            return None
    return ignored or f"{name} was never tried on an input that could be read"


@pytest.mark.slow
@pytest.mark.parametrize("kind", inputs.KINDS, ids=lambda kind: kind.__name__)
def test_every_option_has_its_effect_or_is_refused_by_name(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs.write_files_to_name()
    ways = list(kind())
    usual = cache(lambda at, base: outcome(ways[at], dict(base)))
    assert isinstance(usual(0, (("pieces", 3),)), list)
    faults = [verdict(name, option, ways, usual) for name, option in REQUEST_OPTIONS.items()]
    assert not any(faults), "\n".join(filter(None, faults))


def test_an_option_that_nothing_uses_is_caught(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    deaf = [lambda cyclic=None, **options: strcut.solve([3, 1, 4, 1, 5], **options)]
    found = verdict("cyclic", REQUEST_OPTIONS["cyclic"], deaf, lambda at, base: outcome(deaf[at], dict(base)))
    assert found.startswith("cyclic=True")


@pytest.mark.parametrize("name", [name for name in REQUEST_OPTIONS if name not in ("edges", "values")])
def test_python_refuses_a_value_of_the_wrong_type(name):
    option = REQUEST_OPTIONS[name]
    wrong = [object(), b"1", [object()], *(["false", "", 2, 0.0, [True]] if option.metavar is None else [True])]
    if option.metavar is not None and not option.several and "," not in option.metavar and name != "items":
        wrong.append(["1", "2"])
    if "=" not in (option.metavar or ""):
        wrong.append({"1": "2"})
    goal = {} if option.heading is Heading.GOAL else {"pieces": 2}
    for value in wrong:
        with pytest.raises(TypeError, match=name) as caught:
            strcut.solve([3, 1, 4], **goal, **{name: value})
        assert isinstance(caught.value, strcut.InputError)


def test_a_switch_takes_what_can_only_mean_yes_or_no():
    for yes, no in ((True, False), (1, 0), (np.True_, np.False_)):
        assert [strcut.cut([1, 4, 3], pieces=2, cyclic=switch).smallest for switch in (yes, no)] == [4, 3]
    with pytest.raises(strcut.InputError, match='takes True or False, not str "false"'):
        strcut.cut([1, 4, 3], pieces=2, cyclic="false")


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda client, result: strcut.solve([1], pieces=1, time_limit="5"), "time_limit"),
        (lambda client, result: result.to_frame(per_row="no"), "per_row"),
        (lambda client, result: result.save("out.csv", per_row="no"), "per_row"),
        (lambda client, result: client.submit([[1]], pieces=1, name=["a"]), "name"),
        (lambda client, result: client.submit([[1]], pieces=1, tags=[None]), "tags"),
        (lambda client, result: client.submit([[1]], pieces=1, key=b"a"), "key"),
        (lambda client, result: client.submit([[1]], pieces=1, priority=0), "priority"),
        (lambda client, result: client.jobs(limit="5"), "limit"),
        (lambda client, result: client.doctor(here="no"), "here"),
        (lambda client, result: client.batch(1).wait("5"), "timeout"),
        (lambda client, result: client.batch(1).wait(progress="no"), "progress"),
    ],
)
def test_arguments_beside_the_options_are_held_to_their_types(shared, call, name):
    with pytest.raises(strcut.InputError, match=name):
        call(shared.client, strcut.solve([1], pieces=1)[0])

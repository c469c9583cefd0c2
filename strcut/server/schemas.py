"""JSON Schemas for the bodies of the public API, made from the options' declarations."""

from __future__ import annotations

from collections.abc import Mapping

from strcut.model.states import STATES
from strcut.options.declarations import Option
from strcut.options.goal import TARGETS
from strcut.options.queue import PRIORITY_NAMES
from strcut.server.json_options import FILE_OPTIONS, UPLOAD_OPTIONS
from strcut.shapes.array_options import RERUN_OPTIONS

Schema = dict[str, object]

_NUMBER_OR_TEXT: Schema = {"type": ["number", "string"]}
_TEXT: Schema = {"type": "string"}
_FILE: Schema = {"type": "string", "format": "binary"}

PRIORITY: Schema = {"enum": list(PRIORITY_NAMES)}
TIME_LIMIT: Schema = {"type": "number", "exclusiveMinimum": 0, "description": "Seconds a job."}
MAX_PROCESSES: Schema = {
    "type": ["integer", "null"],
    "minimum": 1,
    "description": "The most worker processes that may work on the batch at once.",
}


def array_of(item: Schema) -> Schema:
    """Return the schema of an array."""
    return {"type": "array", "items": item}


def object_with(properties: Mapping[str, Schema], *required: str) -> Schema:
    """Return the schema of an object that has only these members."""
    return {
        "type": "object",
        "properties": dict(properties),
        "required": list(required),
        "additionalProperties": False,
    }


def json_submission() -> Schema:
    """Return the schema of a submission as JSON: one job, or several with their defaults."""
    options = {name: one for name, one in UPLOAD_OPTIONS.items() if name not in FILE_OPTIONS}
    defaults = _members_for(options)
    del defaults["values"]
    defaults["items"] = array_of(_TEXT) | {"description": "The labels that make up the input."}
    values: Schema = {"anyOf": [array_of(_NUMBER_OR_TEXT), _TEXT], "description": "The numbers."}
    job = defaults | {"values": values, "name": _TEXT}
    several = defaults | {"jobs": array_of(object_with(job, "values")) | {"minItems": 1}}
    return {
        "anyOf": [
            object_with(job | _BATCH_MEMBERS, "values"),
            object_with(several | _BATCH_MEMBERS, "jobs"),
        ],
        "examples": [{"values": [3, 1, 4, 1, 5], "pieces": 2}],
    }


def form_submission() -> Schema:
    """Return the schema of a submission as a form."""
    fields: dict[str, Schema] = {
        "file": array_of(_FILE) | {"description": "The inputs."},
        "linked": array_of(_FILE) | {"description": "Files that a spectrum names in its header."},
    }
    for name, option in UPLOAD_OPTIONS.items():
        one = _FILE if name in FILE_OPTIONS else _one_value(option, scalar=_TEXT)
        fields[name] = (array_of(one) if option.several else one) | {"description": option.help}
    return object_with(fields | _BATCH_MEMBERS | {"max_processes": {"type": "integer"}})


def rerun() -> Schema:
    """Return the schema of the body of a rerun."""
    state: Schema = {"enum": list(STATES), "description": "Take only the jobs in this state."}
    return object_with(_members_for(RERUN_OPTIONS) | _BATCH_MEMBERS | {"state": state})


_BATCH_MEMBERS: dict[str, Schema] = {
    "name": _TEXT,
    "tags": array_of(_TEXT),
    "priority": PRIORITY,
    "time_limit": TIME_LIMIT,
    "max_processes": MAX_PROCESSES,
    "keep_going": {"type": "boolean", "description": "Store a bad input as a failed job."},
}


def _members_for(options: Mapping[str, Option]) -> dict[str, Schema]:
    """Return the schema of each option as a member of a JSON object."""
    members: dict[str, Schema] = {
        "goal": {"enum": [name.replace("_", "-") for name in TARGETS]},
        "target": {"anyOf": [_NUMBER_OR_TEXT, array_of(_NUMBER_OR_TEXT)]},
    }
    for name, option in options.items():
        one = _one_value(option, scalar=_NUMBER_OR_TEXT)
        forms = [one]
        # A metavar with a comma, such as X,Y, marks an option that takes a list.
        if option.several or "," in (option.metavar or ""):
            forms.append(array_of(one))
        if option.value_type.mapping_type:
            forms.append({"type": "object", "additionalProperties": one})
        members[name] = (one if len(forms) == 1 else {"anyOf": forms}) | {
            "description": option.help
        }
    return members


def _one_value(option: Option, scalar: Schema) -> Schema:
    """Return the schema of one value of an option: a boolean, one of its choices, or `scalar`."""
    if option.metavar is None:
        return {"type": "boolean"}
    return {"enum": list(option.choices)} if option.choices else scalar

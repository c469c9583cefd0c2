"""Turns an upload into jobs, by way of the readers that a command uses.

It runs in the child process that `uploads` starts, whose working folder holds the uploaded files.
No option reaches a reader with a file's name in it, unless that file was uploaded.
"""

from __future__ import annotations

import json
from collections import defaultdict
from pathlib import Path

from strcut.backends.contract import PackedBatch
from strcut.backends.packing import pack
from strcut.backends.terms import batch_terms
from strcut.errors import InputError
from strcut.exact.decimals import quote
from strcut.fits.hdus import starts_as_fits
from strcut.fits.links import reference_in
from strcut.options.values import as_list, flag_of
from strcut.reading import sidecars
from strcut.reading.core.options import EDGE_WORDS
from strcut.reading.manifest_entries import INPUT_KEYS, Entry, checked_entry
from strcut.reading.requests import read_jobs
from strcut.server import json_options
from strcut.server.json_options import BATCH_KEYS, FILE_OPTIONS, UPLOAD_OPTIONS
from strcut.server.uploads import JSON_BODY, Description, FormPart

# The manifest file that a JSON body is written to. Unnamed jobs are named after it, as request:1.
_MANIFEST = "request"
_INPUT_FIELD = "file"
_LINKED_FIELD = "linked"  # a file that is no input, but that a spectrum names
_SWITCH_WORDS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
_SPECTRUM_LINKS = ("background", "response")


def read(description: Description) -> PackedBatch:
    """Read the upload in the working folder, and return its jobs."""
    inputs, options = request_in(description)
    batch = json_options.take_batch_options(options, description.key)
    terms = batch_terms(
        batch.name, batch.tags, batch.priority, batch.time_limit, batch.key, batch.max_processes
    )
    return pack(read_jobs(inputs, options, keep_going=batch.keep_going), terms)


def request_in(description: Description) -> tuple[list[str], Entry]:
    """Return the names of an upload's input files, and all its options."""
    if description.parts is None:
        return [], _options_in_json(JSON_BODY.read_bytes())
    options = _options_in_form(description.parts)
    return _inputs_in_form(description.parts, options), options


def _options_in_json(body: bytes) -> Entry:
    """Write the jobs of a JSON body as a manifest, and return the options that go beside it."""
    document = json_options.parse_object(body, "Correct it, or send a multipart form (curl -F).")
    options = {key: document.pop(key) for key in BATCH_KEYS if key in document}
    if "jobs" in document:
        lines = document.pop("jobs")
        _check_line(document)
        options |= checked_entry(document)
    else:
        lines = [document | {"name": options.get("name")}]
    if not isinstance(lines, list) or not lines:
        raise InputError('"jobs" takes an array of one job or more, like [{"values": [3, 1, 4]}].')
    with Path(_MANIFEST).open("w") as manifest:
        for number, line in enumerate(lines, 1):
            if isinstance(line, dict):
                _check_line(line)
                if line.get("values") is None and line.get("items") is None:
                    raise InputError(f'{_MANIFEST} line {number}: it needs "values". Give them.')
            print(json.dumps(line), file=manifest)
    if "values" in options:
        raise InputError('"values" does not go beside "jobs". Put it in each job.')
    return options | {"manifest": _MANIFEST}


def _check_line(line: Entry) -> None:
    """Refuse a manifest line that names a file, or has an option that is for the whole batch."""
    for key, value in line.items():
        if key in INPUT_KEYS and value is not None:
            raise InputError(
                f'{quote(key)} names a file, which the server cannot read. Give "values", or '
                "send the file as a form."
            )
        if key == "key":
            raise json_options.unknown_option(key, known=())
        if key != "name" and json_options.python_name(key) in BATCH_KEYS:
            raise InputError(f'{quote(key)} is for the whole batch. Put it beside "jobs".')
        is_list_of_labels = key == "items" and isinstance(value, list)
        if key in FILE_OPTIONS and not is_list_of_labels:
            for text in as_list(value):
                if isinstance(text, str) and _file_named_by(key, text) is not None:
                    raise _not_sent(key, text)


def _options_in_form(parts: list[FormPart]) -> Entry:
    """Return the options of a form, and refuse any that names a file which was not uploaded."""
    uploaded = {part.text for part in parts if part.is_file}
    file_by_field = {part.field: part.text for part in parts if part.is_file}
    texts = defaultdict[str, list[str]](list)
    for field, text, is_file in parts:
        option = json_options.python_name(field)
        if option in FILE_OPTIONS:
            # The option may give the file's name, or the name of the field that holds the file.
            text = text if text in uploaded else file_by_field.get(text, text)
            if _file_named_by(option, text) not in (None, *uploaded):
                raise _not_sent(option, text)
        if option in FILE_OPTIONS or not is_file:
            texts[option].append(text)
    return {option: _value_of_field(option, values) for option, values in texts.items()}


def _inputs_in_form(parts: list[FormPart], options: Entry) -> list[str]:
    """Return the names of the files of a form that are inputs.

    That leaves out a file that an option names, one that is sent as linked to a spectrum, and the
    sidecar files of a map.
    """
    files = [part for part in parts if part.is_file]
    uploaded = {file.text for file in files}
    named_by_options = {
        _file_named_by(option, text)
        for option in FILE_OPTIONS.intersection(options)
        for text in as_list(options[option])
    }
    has_spectra = any(starts_as_fits(Path(file.text)) for file in files)
    inputs = []
    for field, name, _ in files:
        is_linked = field == _LINKED_FIELD and has_spectra
        if is_linked or name in named_by_options or sidecars.is_part_of_a_map(name, uploaded):
            continue
        if field != _INPUT_FIELD:
            raise InputError(
                f"Nothing uses the file in the field {quote(field)}. Send an input as "
                f"{_INPUT_FIELD}=@{name}."
            )
        inputs.append(name)
    if not inputs and options.keys().isdisjoint({"values", "items"}):
        raise InputError('No input was given. Send file=@a.csv, or values="3 1 4".')
    return inputs


def _value_of_field(name: str, texts: list[str]) -> object:
    """Return the value of an option from the texts that a form gives for it."""
    if name == _INPUT_FIELD:
        raise InputError("The field file must hold a file. With curl, write -F file=@a.csv.")
    option = UPLOAD_OPTIONS.get(name)
    if option is None and name not in BATCH_KEYS:
        raise json_options.unknown_option(name, [*UPLOAD_OPTIONS, *BATCH_KEYS])
    if name == "tags" or (option is not None and option.several):
        return texts
    if len(texts) > 1:
        raise InputError(f"The field {name} is given {len(texts)} times. Give it once.")
    is_switch = name == "keep_going" or (option is not None and option.metavar is None)
    if not is_switch:
        return texts[0]
    if texts[0].lower() not in _SWITCH_WORDS:
        raise InputError(f"The field {name} takes true or false, and not {quote(texts[0])}.")
    return _SWITCH_WORDS[texts[0].lower()]


def _file_named_by(option: str, text: str) -> str | None:
    """Return the name of the file in an option's value, or None if that is a keyword."""
    if option in _SPECTRUM_LINKS:
        link = reference_in(text)
        return None if link is None else link.name
    return None if option == "edges" and text in EDGE_WORDS else text


def _not_sent(option: str, text: str) -> InputError:
    return InputError(
        f"{flag_of(option)} {quote(text)}: no such file was sent, and the server reads no other. "
        f"Send it in a form, as {option}=@FILE."
    )

"""A submission that is being drafted in the form, as an upload and as a command."""

from __future__ import annotations

import hashlib
import io
import re
import shlex
from dataclasses import dataclass

import strcut
from strcut.server.fields import SUBMIT_FIELDS
from strcut.server.uploads import Upload, is_part_of_a_map
from strcut_web.forms import JobForm
from strcut_web.kept_files import DraftId, KeptFile

INPUT_FIELD = "file"
_PASTED_FILE = "pasted.txt"
_MAX_VALUES_IN_COMMAND = 200  # characters
_LETTER_OR_TAB = re.compile(r"[^\W\d]|\t")


@dataclass
class Draft:
    """A form as it was last sent, with its files."""

    id: DraftId
    form: JobForm
    files: list[KeptFile]

    @property
    def pasted(self) -> str:
        return self.form.text("values").replace("\r\n", "\n")

    @property
    def is_pasted_table(self) -> bool:
        """Whether the pasted text has rows with a header or columns, and so is read as a file."""
        return "\n" in self.pasted and _LETTER_OR_TAB.search(self.pasted) is not None

    @property
    def has_input(self) -> bool:
        return bool(self.files or self.pasted)

    def key(self) -> str:
        """Return the batch's key, which is the same only for this form with these contents."""
        files = sorted((file.field, file.name, file.digest) for file in self.files)
        contents = ascii((self.id.token, sorted(self.form.options().items()), files))
        return f"form-{hashlib.sha256(contents.encode()).hexdigest()[:32]}"

    def upload(self) -> Upload:
        """Return the request that the API would get for this form. Close it after use."""
        upload = Upload(self.key())
        options = self.form.options()
        if self.is_pasted_table:
            del options["values"]
            table = self.pasted.encode(errors="backslashreplace")
            upload.add_file(INPUT_FIELD, _PASTED_FILE, io.BytesIO(table))
        for file in self.files:
            try:
                with file.path.open("rb") as content:
                    upload.add_file(file.field, file.name, content)
            except FileNotFoundError:
                raise strcut.InputError(no_longer_kept(file.name)) from None
        for name, texts in options.items():
            for text in texts:
                upload.add_text(name, text)
        return upload

    def command(self) -> str:
        """Return the command that would submit the same, in a folder that has the files."""
        words = ["strcut", "submit"]
        if self.is_pasted_table:
            words.append(_PASTED_FILE)
        names = {file.name for file in self.files}
        of_options = {
            text
            for name, texts in self.form.options().items()
            if SUBMIT_FIELDS[name].widget == "file"
            for text in texts
        }
        for field, name, *_ in self.files:
            path = f"./{name}" if name.startswith("-") else name
            if field in SUBMIT_FIELDS:
                words += [SUBMIT_FIELDS[field].flag, path]
            elif (
                field == INPUT_FIELD
                and name not in of_options
                and not is_part_of_a_map(name, names)
            ):
                words.append(path)
        command = shlex.join(words)
        if self.pasted and not self.is_pasted_table:
            is_short = len(self.pasted) <= _MAX_VALUES_IN_COMMAND
            values = " ".join(self.pasted.splitlines())
            command += " --values " + (
                shlex.quote(values) if is_short else f'"$(cat {_PASTED_FILE})"'
            )
        return f"{command} {self.form.flags(without=['values'])}".rstrip()


def no_longer_kept(name: str) -> str:
    """Return the error for a file that a form lists, and that the server has deleted."""
    return f'The server no longer has "{name}", since it keeps files for an hour. Choose it again.'

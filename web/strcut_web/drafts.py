"""A submission that is being drafted in the form, as an upload and as a command."""

from __future__ import annotations

import hashlib
import io
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import strcut
from strcut.server.fields import SUBMIT_FIELDS
from strcut.server.uploads import Upload, is_part_of_a_map
from strcut_web.forms import JobForm
from strcut_web.kept_files import DraftId, KeptFile

INPUT_FIELD = "file"
_PASTED_FILE = "pasted.txt"
_MAX_PASTED_CHARS_IN_COMMAND = 200
_LETTER_OR_TAB = re.compile(r"[^\W\d]|\t")
_EXPONENT = re.compile(r"(?<=\d)[eE](?=[-+]?\d)")  # the one letter that a number may have


@dataclass
class Draft:
    """A form as it was last sent, with its files."""

    id: DraftId
    form: JobForm
    files: list[KeptFile]
    replaced: Sequence[str] = ()  # the names of new files that took the place of earlier ones

    @property
    def pasted(self) -> str:
        return self.form.text("values")

    @property
    def is_pasted_table(self) -> bool:
        """Whether the pasted text has rows with a header or columns, and so is read as a file."""
        has_words_or_tabs = _LETTER_OR_TAB.search(_EXPONENT.sub("", self.pasted)) is not None
        return "\n" in self.pasted and has_words_or_tabs

    @property
    def has_input(self) -> bool:
        return bool(self.files or self.pasted)

    def key(self) -> str:
        """Return an idempotency key, which is the same only for this form with these contents."""
        files = sorted((file.field, file.name, file.digest) for file in self.files)
        contents = ascii((self.id.token, sorted(self.form.options().items()), files))
        return f"form-{hashlib.sha256(contents.encode()).hexdigest()[:32]}"

    def upload(self) -> Upload:
        """Return the request that the API would get for this form. Close it after use."""
        upload = Upload(self.key())
        try:
            self._fill(upload)
        except BaseException:
            upload.close()
            raise
        return upload

    def _fill(self, upload: Upload) -> None:
        """Add the form's files and fields to an upload."""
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

    @property
    def command_needs_pasted_file(self) -> bool:
        """Whether the command reads the pasted text from a file, which the user must save."""
        return self.is_pasted_table or len(self.pasted) > _MAX_PASTED_CHARS_IN_COMMAND

    def command(self) -> str:
        """Return the command that would submit the same, in a folder that has the files."""
        parts = [
            "strcut submit",
            self._pasted_in_command(),
            shlex.join(word for file in self.files for word in self._words_for(file)),
            self.form.flags(without=["values"]),
        ]
        return " ".join(filter(None, parts))

    def _pasted_in_command(self) -> str:
        """Return the part of the command that gives the pasted text, quoted for a shell."""
        if self.is_pasted_table:
            return _PASTED_FILE
        if self.command_needs_pasted_file:
            return f'--values "$(cat {_PASTED_FILE})"'
        return f"--values {shlex.quote(self.pasted)}" if self.pasted else ""

    def _words_for(self, file: KeptFile) -> list[str]:
        """Return the words that name a file in the command. Some files need none."""
        path = f"./{file.name}" if file.name.startswith("-") else file.name
        if file.field in SUBMIT_FIELDS:
            return [SUBMIT_FIELDS[file.field].flag, path]
        is_named_by_an_option = any(
            SUBMIT_FIELDS[name].widget == "file" and file.name in texts
            for name, texts in self.form.options().items()
        )
        is_found_by_its_map = is_part_of_a_map(file.name, {other.name for other in self.files})
        is_input = file.field == INPUT_FIELD and not (is_named_by_an_option or is_found_by_its_map)
        return [path] if is_input else []


def no_longer_kept(name: str) -> str:
    """Return the error for a file that a form lists, and that the server has deleted."""
    return f'The server no longer has "{name}", since it keeps files for an hour. Choose it again.'

"""Results as files, which are sent while they are still being written."""

from __future__ import annotations

import logging
import os
import tempfile
import zipfile
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from starlette.background import BackgroundTask
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Send

import strcut
from strcut.server.capturing import captured_messages
from strcut.server.json_options import require_known
from strcut_web.site import batch_in, path_of, site_of

_BLOCK_BYTES = 2**16


class _Format(NamedTuple):
    title: str
    suffix: str
    media_type: str


FORMATS = {
    "csv": _Format("CSV", "csv", "text/csv; charset=utf-8"),
    "json": _Format("JSON", "jsonl", "application/x-ndjson"),
    "parquet": _Format("Parquet", "parquet", "application/vnd.apache.parquet"),
    "table": _Format("Text", "txt", "text/plain; charset=utf-8"),
    "geojson": _Format("GeoJSON", "geojson", "application/geo+json"),
    "gpkg": _Format("GeoPackage", "gpkg", "application/geopackage+sqlite3"),
    "shp": _Format("Shapefile", "shp", "application/zip"),
    "pha": _Format("PHA", "pha", "application/fits"),
}
# These suit any results, and so can be sent before the last job has been looked at.
_STREAMED = ("csv", "json", "parquet", "table")
_MAP_FORMATS = ("geojson", "gpkg", "shp")
# Each switch, and what it adds to a file's name.
SWITCHES = {"per_row": "values", "per_job": "jobs", "dissolve": "dissolved", "partial": "partial"}


class Offer(NamedTuple):
    """A row of buttons: what the files hold, and the address of each by its format's title."""

    contents: str
    links: dict[str, str]


Save = Callable[[str], None]  # writes to a path


class _Download(StreamingResponse):
    """A stream that is left unfinished if its results fail midway.

    The status has been sent by then, so the broken connection is what tells the reader.
    """

    async def stream_response(self, send: Send) -> None:
        try:
            await super().stream_response(send)
        except strcut.StrcutError as error:
            logging.getLogger("uvicorn.error").warning("A download was broken off. %r", str(error))


def offered(request: Request, batch: strcut.Batch, status: strcut.Status) -> list[Offer]:
    """Return the downloads that will work for a batch or a job as it stands."""
    site = site_of(request)
    path = f"{path_of(batch.id)}/download"
    partial = None if status.finished else 1

    def offer(contents: str, formats: Iterable[str], **switches: int) -> Offer:
        query = {"partial": partial, **switches}
        links = {FORMATS[one].title: site.url(path, format=one, **query) for one in formats}
        return Offer(contents, links)

    offers = []
    if "done" in status.counts:
        suitable = site.service.browser.formats(batch)
        formats = [one for one in FORMATS if one in suitable]
        # Only GeoJSON is offered without the `geo` extra, which dissolving needs too.
        dissolved = _MAP_FORMATS if "gpkg" in formats else ()
        offers += [
            offer("The pieces", formats),
            offer("A row for each value", ("csv", "json", "parquet"), per_row=1),
            offer("A shape for each piece", dissolved, dissolve=1),
        ]
    if offers or (status.finished and status.jobs > 1):
        offers.append(offer("A row for each job", ("csv", "parquet"), per_job=1))
    return [one for one in offers if one.links]


def download(request: Request) -> Response:
    """Answer with a batch's or a job's results as a file, in the format that the query names."""
    require_known(request.query_params.keys(), ["format", *SWITCHES])
    batch = batch_in(request)
    formats = site_of(request).service.browser.formats(batch)
    wanted = request.query_params.get("format", "csv")
    format = next((format for format in formats if format == wanted), None)
    if format is None:
        raise strcut.InputError(f"These results can be had as {', '.join(formats)}.")
    switches = {name: _switch_in(request, name) for name in SWITCHES}
    stem = "-".join(["strcut", batch.id, *(SWITCHES[name] for name in switches if switches[name])])
    _, suffix, media_type = FORMATS[format]
    name = f"{stem}.{suffix}"

    def save(path: str) -> None:
        with captured_messages():  # a file has no place for them, and they are not the server's
            batch.save(path, format=format, only_piece=None, **switches)

    if format in _STREAMED:
        blocks = _through_a_pipe(save)
    elif format == "shp":
        blocks = _as_zip(lambda folder: save(f"{folder}/{stem}.shp"))
        name = f"{name}.zip"
    elif format == "pha" and batch.size > 1:
        blocks = _as_zip(lambda folder: _save_spectra(batch, save, folder))
        name, media_type = f"{name}.zip", "application/zip"
    else:
        blocks = _through_a_file(save, name)
    response = _response(blocks, media_type)
    response.headers["Content-Disposition"] = f'attachment; filename="{name}"'
    return response


def _save_spectra(batch: strcut.Batch, save: Save, folder: str) -> None:
    """Write a batch's spectra into a folder. If two would share a name, each job gets a folder."""
    try:
        save(folder)
    except strcut.InputError:
        for result in batch.iter_results(partial=True):
            if result.state == "done":
                result.save(f"{folder}/{result.job}/", format="pha")


def streamed(save: Save, media_type: str) -> Response:
    """Answer with what `save` writes, sending it as it is written."""
    return _response(_through_a_pipe(save), media_type)


def _switch_in(request: Request, name: str) -> bool:
    """Return a parameter of the query that is a switch, and is off by default."""
    given = request.query_params.get(name, "0")
    if given not in ("0", "1", "false", "true"):
        raise strcut.InputError(f"{name} must be 0 or 1.")
    return given in ("1", "true")


def _response(blocks: Generator[bytes, None, None], media_type: str) -> Response:
    """Return a response that streams these blocks.

    The first block is awaited, so that a refusal is an error and not an empty file.
    """
    first = next(blocks, b"")
    # If the reader leaves early, closing the pipe is what stops the writer.
    return _Download(
        chain([first], blocks), media_type=media_type, background=BackgroundTask(blocks.close)
    )


def _through_a_pipe(save: Save) -> Generator[bytes, None, None]:
    """Yield the blocks that `save` writes into a pipe, from another thread.

    A failure midway is raised, which breaks the connection, so that no part passes for the whole.
    """
    reading_end, writing_end = os.pipe()

    def write() -> None:
        try:
            save(f"/dev/fd/{writing_end}")
        finally:
            os.close(writing_end)

    with ThreadPoolExecutor(1) as writer, os.fdopen(reading_end, "rb") as pipe:
        written = writer.submit(write)
        while block := pipe.read(_BLOCK_BYTES):
            if written.done():
                written.result()
            yield block
        written.result()


def _through_a_file(save: Save, name: str) -> Generator[bytes, None, None]:
    """Have `save` write a temporary file of this name, and then yield its blocks."""
    with tempfile.TemporaryDirectory(prefix="strcut-") as folder:
        path = Path(folder, name)
        save(str(path))
        with path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                yield block


def _as_zip(save_into: Save) -> Generator[bytes, None, None]:
    """Have `save_into` fill a temporary folder, and then yield the blocks of a zip of it."""

    def save(path: str) -> None:
        folder = Path(path).with_name("files")
        folder.mkdir()
        save_into(str(folder))
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(filter(Path.is_file, folder.rglob("*"))):
                archive.write(file, file.relative_to(folder))

    return _through_a_file(save, "files.zip")

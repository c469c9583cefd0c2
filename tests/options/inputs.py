"""Each kind of input, in enough forms that any option has something to change.

A kind is a function that writes its files into the current folder and yields ways to solve: each
takes the options as keywords, and returns results or raises InputError.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import strcut
from tests.reading import spectra
from tests.reading.test_formats import workbook

PLAIN = ["9", "1", "1", "9", "2", "5", "9", "12", "6", "9", "11", "10"]
# Each list of cells but the first cannot be read, or reads otherwise, without some option.
CELLS = [
    PLAIN,
    ["9", "", *PLAIN[2:]],
    ["9", "1*", *PLAIN[2:]],
    ["9", "-1", *PLAIN[2:]],
    [f"{cell}:30" for cell in PLAIN],
    [f"{cell}/2/2024" for cell in PLAIN],
    [f"{cell},234" for cell in PLAIN],
]
SIZE = len(PLAIN)


def columns_of(cells):
    return {"id": [f"п{at}" for at in range(SIZE)], "values": cells, "key": list("aaabbbbbcccc")}


def tables():
    """As columns by name."""
    for cells in CELLS:
        yield columns_of(cells)
    yield columns_of(PLAIN) | {"other": PLAIN[::-1]}
    yield {"values": PLAIN, "other": PLAIN[::-1]}


def text_of(columns, delimiter=";"):
    return "".join(delimiter.join(row) + "\n" for row in [list(columns), *zip(*columns.values(), strict=True)])


def texts():
    plain = text_of(columns_of(PLAIN))
    yield from (text_of(columns).encode() for columns in tables())
    yield text_of(columns_of(PLAIN), "~").encode()
    yield (plain + "#12;3;c\n").encode()
    yield "\n".join([" ".join(PLAIN[:5]), " ".join(PLAIN[5:])]).encode()
    yield plain.replace("values", "2019").encode()
    yield plain.replace("values", "число").encode("cp1251")


def written(contents, suffix):
    for number, content in enumerate(contents):
        path = Path(f"input{number}{suffix}")
        path.write_bytes(content)
        yield str(path)


def write_files_to_name():
    """A grid of three rows, which has cycles, so that it is searched. `spare.csv` adds to it."""
    pairs = [(at, at + 1) for at in range(SIZE) if at % 4 != 3] + [(at, at + 4) for at in range(SIZE - 4)]
    Path("edges.csv").write_text("a,b,c\n" + "".join(f"п{one},п{other},п0\n" for one, other in pairs))
    Path("spare.csv").write_text("п0,п11\n")
    Path("spare.jsonl").write_text('{"values": [1, 2, 3, 4]}')


def alone_and_in_pairs(sources):
    sources = list(sources)
    for source in [*sources, [sources[0], sources[0]]]:
        yield partial(strcut.solve, source)


def text_file():
    yield from alone_and_in_pairs(written(texts(), ".csv"))


def spreadsheet():
    def cells(columns):
        return {
            f"{letter}{row}": cell
            for letter, (name, column) in zip("ABCD", columns.items(), strict=False)
            for row, cell in enumerate([name, *column], 1)
        }

    books = [workbook(first=cells(columns)) for columns in tables()]
    books.append(workbook(first=cells(columns_of(PLAIN)), second=cells({"2019": PLAIN})))
    books.append(workbook(first=cells({"id": columns_of(PLAIN)["id"], "2019": PLAIN})))
    yield from alone_and_in_pairs(written(books, ".xlsx"))


def json_file():
    documents = [json.dumps(columns, ensure_ascii=False).encode() for columns in tables()]
    documents.append(json.dumps({"first": {"values": PLAIN}, "second": {"values": PLAIN[1:]}}).encode())
    documents.append(json.dumps({"число": PLAIN}, ensure_ascii=False).encode("cp1251"))
    yield from alone_and_in_pairs(written(documents, ".json"))


def parquet_file():
    for number, columns in enumerate(tables()):
        pl.DataFrame(columns).write_parquet(f"input{number}.parquet")
        yield partial(strcut.solve, f"input{number}.parquet")
    yield partial(strcut.solve, ["input0.parquet"] * 2)


def typed_values():
    def solve(text, **options):
        return strcut.solve(**options | {"values": [text, *filter(None, [options.get("values")])]})

    yield partial(solve, " ".join(PLAIN))
    yield partial(solve, "values other\n1 2\n3 4\n5 6\n7 8")
    yield from (partial(solve, text.decode(errors="surrogateescape")) for text in texts())
    yield from (partial(solve, "\n".join(cells)) for cells in CELLS)
    yield lambda **options: strcut.solve(**options | {"values": [" ".join(PLAIN)] * 2})


def _by_manifest(source, **options):
    if source.keys() & options.keys():
        raise strcut.InputError('a line can hold "values" only once')
    Path("jobs.jsonl").write_text(json.dumps(source | options) + "\n")
    return strcut.solve(manifest="jobs.jsonl")


def manifest_of_files():
    for path in written(texts(), ".csv"):
        yield partial(_by_manifest, {"input": path})


def manifest_of_values():
    for cells in CELLS:
        yield partial(_by_manifest, {"values": cells})


def manifest_with_defaults():
    """The options come from the command line, and the line has none."""
    for number, cells in enumerate(CELLS):
        Path(f"jobs{number}.jsonl").write_text(json.dumps({"values": cells}) + "\n")
        yield lambda number=number, **options: strcut.solve(**{"manifest": f"jobs{number}.jsonl"} | options)


def frame():
    yield from alone_and_in_pairs(map(pl.DataFrame, tables()))


def array():
    yield partial(strcut.solve, np.array(list(map(int, PLAIN))))
    for cells in CELLS[1:]:
        yield partial(strcut.solve, [cells])
    yield partial(strcut.solve, [PLAIN, PLAIN])


def graph():
    def solve(vertices, own_edges, **options):
        edges = [own_edges, *filter(None, [options.get("edges")])]
        return strcut.solve(vertices, **{"effort": 1} | options | {"edges": edges})

    # Small graphs come out the same however they are searched.
    side = 12
    weights = np.random.default_rng(1).integers(1, 100, side**2)
    pairs = [(at, at + step) for at in range(side**2) for step in (1, side) if at + step < side**2]
    tree = [(at, at + 1) for at in range(side**2 - 1)]
    for number, edges in enumerate([pairs, tree]):
        Path(f"large{number}.csv").write_text("".join(f"{one},{other}\n" for one, other in edges))
        yield partial(solve, {"id": range(side**2), "values": weights}, f"large{number}.csv")
    named = text_of(columns_of(PLAIN)).replace("id", "name").encode()
    for path in written([*texts(), named], ".csv"):
        yield partial(solve, path, "edges.csv")
    rows = pl.DataFrame(columns_of(PLAIN))
    yield partial(solve, [rows[:5], rows[5:]], "edges.csv")


def spectrum():
    counts = list(map(int, PLAIN))
    spectra.write("back.pha", spectra.spectrum(counts[::-1]))
    spectra.write("lines.rmf", *spectra.response(SIZE, half_width=2))
    for number, own in enumerate([counts, [9, -1, *counts[2:]]]):
        parts = spectra.spectrum(own, BACKFILE="back.pha", RESPFILE="lines.rmf"), spectra.ebounds(SIZE)
        yield partial(strcut.solve, spectra.write(f"input{number}.pha", *parts))


KINDS = [
    text_file,
    spreadsheet,
    json_file,
    parquet_file,
    typed_values,
    manifest_of_files,
    manifest_of_values,
    manifest_with_defaults,
    frame,
    array,
    graph,
    spectrum,
]

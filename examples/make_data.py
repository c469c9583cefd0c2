"""Writes the example files. All their numbers are made up."""

import json
from pathlib import Path

import numpy as np
import shapely
from astropy.io import fits

rng = np.random.default_rng(7)


def bump(x, centre, width):
    return np.exp(-(((x - centre) / width) ** 2) / 2)


def write(name, about, header, rows):
    lines = [f"# Made-up data: {about}.", header, *(",".join(map(str, row)) for row in rows)]
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


kev = np.arange(50, 850, 2) / 100
rate = 60 * np.exp(-kev / 1.6) + 30 * bump(kev, 1.85, 0.06) + 14 * bump(kev, 6.4, 0.1)
counts = zip((f"{energy:.2f}" for energy in kev), rng.poisson(rate), strict=True)
write("spectrum.csv", "an X-ray spectrum with two lines", "keV,counts", counts)

hours = np.arange(96) / 4
rate = (
    12
    + 230 * bump(hours, 8, 1.2)
    + 120 * bump(hours, 13, 3)
    + 200 * bump(hours, 17.5, 1.6)
    + 40 * bump(hours, 22, 1.5)
)
times = (f"{quarter // 4:02}:{quarter % 4 * 15:02}" for quarter in range(96))
write(
    "traffic.csv",
    "cars at a toll gate, by quarter of an hour",
    "time,cars",
    zip(times, rng.poisson(rate), strict=True),
)

stops = [
    (route, f"{route[0]}{number + 1}", f"{km:.2f}")
    for route, count in (("Harbour", 18), ("Airport", 25), ("University", 12))
    for number, km in enumerate(np.cumsum([0, *rng.uniform(0.1, 0.7, count - 1)]))
]
write("routes.csv", "stops along three bus routes", "route,stop,km", stops)

tests = [
    (f"{file}::test_{number + 1}", file, f"{seconds:.1f}")
    for file in (
        "api",
        "auth",
        "billing",
        "cache",
        "cli",
        "export",
        "import",
        "mail",
        "search",
        "ui",
        "upload",
        "users",
    )
    for number, seconds in enumerate(rng.lognormal(1.5, 0.9, rng.integers(2, 9)))
]
write("tests.csv", "how long each test of a suite takes", "test,file,seconds", tests)
cases = [
    f'  <testcase classname="{file}" name="{test.partition("::")[2]}" file="{file}_test.py" '
    f'time="{seconds}"/>'
    for test, file, seconds in tests
]
report = [
    "<!-- Made-up data: the same tests, as a runner reports them. -->",
    "<testsuite>",
    *cases,
    "</testsuite>",
]
Path(__file__).with_name("junit.xml").write_text("\n".join(report) + "\n")

# An island of districts, with two towns.
sites = rng.random((150, 2)) * [3, 1.6] + [10.2, 4.1]
cells = shapely.voronoi_polygons(shapely.multipoints(sites), ordered=True).geoms
turn = np.linspace(0, 2 * np.pi, 60, endpoint=False)
reach = 1 + 0.1 * np.sin(3 * turn) + 0.06 * np.sin(7 * turn + 1)
coast = shapely.Polygon(
    np.column_stack([11.7 + 1.35 * reach * np.cos(turn), 4.9 + 0.7 * reach * np.sin(turn)])
)
districts = [
    (x, y, cell & coast)
    for (x, y), cell in zip(sites, cells, strict=True)
    if (cell & coast).area > 1e-3
]
features = [
    {
        "type": "Feature",
        "properties": {
            "id": f"{number:03}",
            "people": int(
                rng.lognormal(6.3, 0.6)
                + 3000 * bump(np.hypot(x - 11, y - 5), 0, 0.18)
                + 2000 * bump(np.hypot(x - 12.4, y - 4.7), 0, 0.14)
            ),
        },
        "geometry": shapely.geometry.mapping(
            shapely.transform(shape, lambda points: points.round(4))
        ),
    }
    for number, (x, y, shape) in enumerate(districts, 1)
]
lines = ",\n".join(map(json.dumps, features))
Path(__file__).with_name("island.geojson").write_text(
    f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
)

requests = enumerate(rng.lognormal(5, 0.9, 150).astype(int), 1)
write("requests.csv", "the length of each request to a language model", "request,tokens", requests)

minutes = 6 * 60 + np.cumsum(rng.integers(3, 14, 30))
departures = ((f"{minute // 60}:{minute % 60:02}",) for minute in minutes)
write("departures.csv", "when a ferry leaves", "leaves", departures)

parts = [("leg", 720, 12), ("rail", 1150, 6), ("apron", 450, 6), ("top", 1780, 5)]
write("parts.csv", "the parts of some tables, in millimetres", "part,length,quantity", parts)

# Two faint sources, as OGIP spectra.
channels = np.arange(1, 129)
Path(__file__).with_name("spectra").mkdir(exist_ok=True)
for name, peak in (("source1.pha", 12), ("source2.pha", 5)):
    counts = rng.poisson(peak * np.exp(-channels / 35) + peak * bump(channels, 80, 3) / 2)
    columns = [
        fits.Column("CHANNEL", "J", array=channels),
        fits.Column("COUNTS", "J", array=counts),
    ]
    spectrum = fits.BinTableHDU.from_columns(columns, name="SPECTRUM")
    spectrum.header.update(
        HDUCLASS="OGIP", HDUCLAS1="SPECTRUM", EXPOSURE=20_000.0, OBJECT="Made up", POISSERR=True
    )
    spectrum.writeto(Path(__file__).parent / "spectra" / name, overwrite=True)

"""Dates, clock times and durations are exact seconds."""

import re
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import pandas as pd
import pytest

import strcut
from tests.reading.test_formats import parquet, workbook

DAY = 86_400
MARCH = int(datetime(2024, 3, 2, tzinfo=UTC).timestamp())


def column(*cells):
    return "k;t\n" + "".join(f"x;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["2024-03-02", "2024-3-3 01:00", "2024-03-02T01:00:00+01:00"], [MARCH, MARCH + DAY + 3600, MARCH]),
        (["2024-03-02T00:00:00.000000001Z", "2024-03-02T00:00:01Z"], [f"{MARCH}.000000001", MARCH + 1]),
        (["1500-01-01 00:00:00.5", "1969-12-31 23:59:59.25"], ["-14831769599.5", "-0.75"]),
        (["2.3.2024", "13.3.2024"], [MARCH, MARCH + 11 * DAY]),
        (["3/2/2024 1:00 PM", "3/13/2024 12:00 AM"], [MARCH + 13 * 3600, MARCH + 11 * DAY]),
        (["2 March 2024", "03-Mar-2024", "Mar 2, 2024"], [MARCH, MARCH + DAY, MARCH]),
        (["Sat, 02 Mar 2024 00:00:05 GMT", "20240302T000006Z"], [MARCH + 5, MARCH + 6]),
        (["6:00", "25:10:05", "6:00"], [21_600, 90_605, 21_600]),
        (["12:30 am", "12:30 PM", "1:05 p.m."], [1800, 45_000, 47_100]),
        (["1h30m", "90s", "2 days", "250ms", "0m1.5s", "0"], [5400, 90, 2 * DAY, 0.25, 1.5, 0]),
        (
            ["PT1H30M", "P1DT0.5S", "1-00:00:01", "2 days, 0:00:01", "4:30.5"],
            [5400, DAY + 0.5, DAY + 1, 172_801, 270.5],
        ),
    ],
)
def test_times_as_text(values, cells, seconds):
    assert values(column(*cells), signed=True) == " ".join(map(str, seconds))
    assert values("\n".join(["t", *cells]), signed=True) == " ".join(map(str, seconds))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1/1/2024", "2/3/2024"], 'line 3, column "t": "2/3/2024" could have its day or its month first. Use --date'),
        (["13/03/24", "14/03/24"], "--date-order"),
        (["13/1/2024", "1/13/2024"], "is not a date like the others"),
        (["2024-02-28", "2024-02-30"], 'line 3, column "t": "2024-02-30" is not a date'),
        (["2024-02-28", "2024-02-27", "24-02-26"], "line 4"),
        (["2024-02-28", "2024-02-27", "10:00"], "line 4"),
        (["10:00", "11:00", "10:75"], 'line 4, column "t": "10:75" is not a time'),
        (["1:00 pm", "2:00 pm", "13:00 pm"], "line 4"),
        (["10:00", "11:00", "720"], "line 4"),
        (["4:30", "1:02:03"], "hours and minutes, or minutes and seconds"),
    ],
)
def test_a_time_that_is_in_doubt_is_refused(read, cells, message):
    with pytest.raises(strcut.InputError, match=re.escape(message)):
        read(column(*cells), "t")


def test_the_order_of_day_and_month_can_be_given(values):
    assert values(column("2/3/2024"), signed=True, date_order="dmy") == str(MARCH)
    assert values(column("3/2/24"), signed=True, date_order="mdy") == str(MARCH)


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        ([date(2024, 3, 2), date(2024, 3, 3)], f"{MARCH} {MARCH + DAY}"),
        (
            [datetime.fromisoformat("2024-03-02 00:00:00.25"), datetime.fromisoformat("2024-03-03")],
            f"{MARCH}.25 {MARCH + DAY}",
        ),
        ([time(6), time(6, 4, 1)], "21600 21841"),
        ([timedelta(hours=30, seconds=1.5), timedelta(days=70)], f"108001.5 {70 * DAY}"),
    ],
)
def test_typed_columns(values, cells, seconds):
    assert values(parquet(t=cells), signed=True) == seconds
    assert values(workbook(data={"A1": "t", "A2": cells[0], "A3": cells[1]}), signed=True) == seconds


def test_a_frame_with_a_zone_is_read_in_utc():
    frame = pd.DataFrame({"t": pd.date_range("2024-03-02 01:00", periods=3, freq="h", tz="Europe/Berlin")})
    assert strcut.solve(frame, min_gap=timedelta(hours=2))[0].points == [MARCH, MARCH + 7200]


def test_a_timetable_is_thinned_in_one_command_and_shown_as_times(solve):
    Path("trains.csv").write_text("train,leaves\na,23:50\nb,23:58\nc,24:05\nd,24:20\n")
    assert solve.json("trains.csv", "--min-gap", "15m")[0]["labels"] == ["23:50", "24:05", "24:20"]
    assert "smallest gap 15m" in solve("trains.csv", "--min-gap", "15m").stdout
    figure = strcut.solve("trains.csv", min_gap="15m").plot()
    figure.draw_without_rendering()
    assert "24:00" in [label.get_text() for label in figure.axes[0].get_xticklabels()]


def test_minutes_become_seconds_where_the_target_is_a_duration(solve):
    Path("talks.csv").write_text("talk,length\na,20m\nb,40m\nc,30m\n")
    assert solve.json("talks.csv", "--at-most", "1h")[0]["largest"] == 3600
    assert solve.json("talks.csv", "--at-most", 60)[0]["largest"] == 60

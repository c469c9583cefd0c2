"""Long tasks neither hold up a short batch, nor starve behind many."""

import pytest

from strcut.shapes.contract.shape import Plan
from strcut.shapes.sequence.shape import SequenceShape
from tests.store.test_state_changes import claim

SECONDS_OF_A_LONG_JOB = 1.0


@pytest.fixture
def submit(cluster, monkeypatch):
    """Submits one job whose estimate is its first value, in hundredths of a second."""
    monkeypatch.setattr(SequenceShape, "plan", lambda _, given, goal: Plan("bisect", 1, given.values.ints()[0] / 100))
    return lambda seconds: int(cluster.client.submit([[round(seconds * 100)]], pieces=1).id)


def test_a_short_batch_goes_ahead_of_long_jobs_that_came_one_to_a_batch(cluster, submit):
    for seconds in (8, 7.9, 8.1, 8, 8, 7.5, 8, 8):
        submit(seconds)
    for _ in range(7):
        claim(cluster)
        short = submit(0)
        assert claim(cluster).batch == short


def test_a_stream_of_short_batches_takes_no_more_time_than_the_long_job_that_it_holds_up(cluster, submit):
    long = submit(SECONDS_OF_A_LONG_JOB)
    overtaken = 0
    while submit(0) and claim(cluster).batch != long:
        overtaken += 1
        assert overtaken <= SECONDS_OF_A_LONG_JOB / 0.02
    assert overtaken > 10

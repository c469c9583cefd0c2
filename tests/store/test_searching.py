"""Matching, sorting and paging give the same lists on both databases."""

import re

import pytest

from strcut.options.queue import SORT_ORDERS
from tests.rig.dashboard import Dashboard
from tests.rig.installation import ROPE
from tests.web.pages import words_of

pytestmark = pytest.mark.slow

NAMES = ["traffic.csv", "Москва-1", "Straße 100%", "ZEBRA", "apple", "Cafe\u0301", "日本語", "a_b", "x" * 5000]


def test_a_search_finds_any_part_of_a_name_in_any_case_and_script(cluster):
    client = cluster.client
    client.submit(dict.fromkeys(NAMES, ROPE), pieces=2)
    client.submit([ROPE], pieces=2, name="Sweep", tags=["Ночь"])
    searches = {
        "traffic": ["traffic.csv"],
        "sweep ": ["Sweep"],
        "москва*": ["Москва-1"],
        "STRASSE": ["Straße 100%"],
        "%": ["Straße 100%"],
        "_": ["a_b"],
        "CAFÉ": ["Cafe\u0301"],
        "本": ["日本語"],
        "ночь EEP": ["Sweep"],
        "ночь apple": [],
    }
    for search, names in searches.items():
        found = client.jobs(search=search)
        assert [job.name for job in found] == names, search
        assert [one.status.id for one in client.find_batches(search=search)] == [job.job[0] for job in found]
    assert client.jobs(name="traffic") == []
    assert [job["name"] for job in cluster.json("jobs", "--search", "zeb")] == ["ZEBRA"]
    in_order = ["a_b", "apple", "Cafe", "Stra", "Sweep", "traffic", "xxx", "ZEBRA", "Москва", "日本"]
    assert all(map(str.startswith, [job.name for job in client.jobs(sort="name")], in_order))


def test_sorting_never_filters_and_pages_lead_both_ways(cluster):
    client = cluster.client
    worker = cluster.worker()
    client.submit({"b": ROPE, "A": [1], "c": ROPE * 30}, pieces=[2, 3], tags=["t"]).wait(120)
    worker.terminate()
    worker.wait()
    client.submit([ROPE], pieces=[2, 3, 4], tags=["t"]).cancel()
    client.submit({"a": ROPE}, pieces=[2, 3])
    web = Dashboard(cluster)

    def walk(address, direction, row):
        """Follow a link for as long as there is one, and return each page's ids and the last address."""
        pages = []
        while True:
            text = web.get(address).text
            pages.append(re.findall(f'<tr id="{row}-([\\d.]+)"', text))
            link = re.search(f'rel="{direction}" href="([^"#]*)', text)
            if link is None:
                return pages, address
            address = link[1].replace("&amp;", "&")

    for sort in SORT_ORDERS:
        for tag, count in (("", 11), ("t", 9)):
            whole = [job.job for job in client.jobs(sort=sort, tag=tag or None)]
            assert len(set(whole)) == count
            pages, last = walk(f"/jobs?limit=2&sort={sort}&tag={tag}", "next", "job")
            assert [id for page in pages for id in page] == whole
            assert walk(last, "prev", "job")[0] == pages[::-1]
            assert f"{count} jobs" in words_of(web.get(last))
    times = [job.timings.get("solve_s", -1) for job in client.jobs(sort="slowest")]
    assert times == sorted(times, reverse=True)

    pages, last = walk("/batches?limit=1", "next", "batch")
    assert pages == [["3"], ["2"], ["1"]]
    assert walk(last, "prev", "batch")[0] == pages[::-1]
    assert "3 batches" in words_of(web.get(last))


def test_typed_values_are_found_by_the_name_that_pages_show(cluster):
    id = cluster.run("submit", "--values", "1 2", "--pieces", "1").stdout.strip()
    assert [one.status.id for one in cluster.client.find_batches(search="typed values")] == [id]

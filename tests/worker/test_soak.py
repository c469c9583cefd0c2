"""The short form of `make soak`."""

from tests.rig.soak import FAILINGS, LEASE_SECONDS, Soak


def test_nothing_is_lost_doubled_stuck_or_wrong(make_site, database_url, broker, request):
    site = make_site(database_url, broker, LEASE_SECONDS=LEASE_SECONDS)
    site.database.upgrade()
    postgres = None if database_url.startswith("sqlite") else request.getfixturevalue("postgres")
    soak = Soak(site, postgres, seed=3)
    found = soak.run(faults=10, jobs=3000)
    assert {kind: found[kind] for kind in FAILINGS if found[kind]} == {}
    assert found["checked"] > 1000
    assert found["checked graphs and packings"]
    assert found["checked through the server"]
    assert found["pages shown"]
    assert min(soak.meddled[verb] for verb in ("pause", "resume", "update")) > 0

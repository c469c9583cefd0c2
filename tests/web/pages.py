"""Checks that hold for every page."""

import html
import re

from axe_playwright_python.sync_playwright import Axe

PHONE = {"width": 390, "height": 700}
PATIENCE = {"timeout": 60_000}


def assert_usable(page):
    """Check that a page fits its window, hides no cell of a list, and has no serious fault by axe."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    assert page.evaluate("[...document.querySelectorAll('.stacks')].every(t => t.scrollWidth <= t.clientWidth)")
    assert not page.evaluate("window.hacked"), page.url
    found = Axe().run(page).response["violations"]
    serious = [one for one in found if one["impact"] in ("serious", "critical")]
    assert not serious, (page.url, [(one["id"], one["nodes"][0]["html"]) for one in serious])


def words_of(reply):
    """Return the text of a page, without its tags and with single spaces."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", reply.text)).split())


def links_in(reply, pattern):
    """Return the addresses that a page links to or loads, and that match a pattern."""
    addresses = map(html.unescape, re.findall(r'(?:href|src)="([^"#]*)', reply.text))
    return [address for address in addresses if re.search(pattern, address)]

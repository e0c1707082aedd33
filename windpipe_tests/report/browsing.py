"""Chromium, kept off the network, and ways to find things in the report."""

from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect

from windpipe_tests.requirements import chromium_path

MORNING = "2022-03-06T07:00:00Z"
VIEW = ".view:not([hidden])"
expect.set_options(timeout=30_000)

_QUIET = "gpu", "quic", "background-networking", "component-update", "sync"


def launch(playwright):
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in _QUIET)]
    return playwright.chromium.launch(executable_path=chromium_path(), args=flags)


@contextmanager
def opened(browser, address, now=MORNING, **options):
    """Open a file or a server's page. Any console message, dialog or request for anything else fails the test."""
    options = {"viewport": {"width": 1280, "height": 720}, "timezone_id": "Asia/Tokyo"} | options
    is_file = isinstance(address, Path)
    own, noise = ("data:", f"{address.parent.as_uri()}/".replace("%27", "'") if is_file else address), []
    with browser.new_page(offline=is_file, **options) as page:
        page.on("request", lambda sent: sent.url.replace("%27", "'").startswith(own) or noise.append(sent.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: noise.append(str(message)))
        page.clock.set_fixed_time(now)
        page.goto(address.as_uri() if is_file else address)
        page.noise = noise
        yield page
    assert noise == []


def go(page, view):
    page.evaluate("view => location.hash = view", view)
    expect(page.locator(VIEW)).to_have_id(view)
    return page


def drawn(plot):
    plot.scroll_into_view_if_needed()
    expect(plot.locator(".main-svg").first).to_be_attached()
    return plot


def time_range(plot):
    return [pd.Timestamp(end) for end in drawn(plot).evaluate("plot => plot.layout.xaxis.range")]


def position(plot, time, row=None):
    """Where that time is on the screen: in that row of a heat map, or half way up."""
    first, last = time_range(plot)
    box = plot.locator(".nsewdrag").bounding_box()
    height = 0.5 if row is None else (row + 0.5) / plot.locator(".ytick").count()
    return box["x"] + box["width"] * ((pd.Timestamp(time) - first) / (last - first)), box["y"] + box["height"] * height


def panel(page, title):
    return page.locator(f"{VIEW} .panel", has=page.locator("h2", has_text=title))

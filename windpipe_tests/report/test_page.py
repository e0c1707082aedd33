"""The report and the printed findings of a farm whose names are hostile, in a real browser."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from windpipe.farm.computing.build import build_all
from windpipe.farm.folder import Farm
from windpipe.report import sections, style
from windpipe.report.overview import overview
from windpipe.report.page import render_report
from windpipe.report.panel import Panel
from windpipe.report.rendering import render_panel, render_topic
from windpipe.report.summary import findings
from windpipe.report.wording import one_line
from windpipe.simulation import Fault, simulate_farm
from windpipe_tests import farms
from windpipe_tests.requirements import chromium_path

MARKUP, MATHS, NEW = "<b>T&1</b>", r"$\bad{$ 2", "New"
PROBLEM = "<script>alert(1)</script>.csv: it is empty."
SETTINGS = "name: '<i>Farm</i>'\ndefaults:\n  rated_power_kw: 2000\n"


def built(folder, rows, stages=None):
    farm = Farm.open(farms.new_farm(folder, SETTINGS, all=rows[["turbine", "time", *farms.SIGNALS]]))
    build_all(farm, stages)
    return farm


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """To 20 February: one turbine has stopped, one has gone silent, and one is five days old."""
    faults = [Fault(MARKUP, "stop", "2022-02-15"), Fault(MATHS, "no_data", "2022-02-18")]
    rows = simulate_farm([MARKUP, MATHS, NEW], "2022-01-05", days=47, faults=faults)
    rows = rows[(rows["turbine"] != NEW) | (rows["time"] >= "2022-02-16")]
    return built(tmp_path_factory.mktemp("report") / "farm", rows)


@pytest.fixture(scope="module")
def html(farm):
    return render_report(farm.history(), [PROBLEM])


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        yield browser
        browser.close()


@pytest.fixture
def page(browser, html, tmp_path):
    """The report on a laptop's screen. Any request, dialog or console message fails the test."""
    path = tmp_path / "index.html"
    path.write_text(html, encoding="utf-8")
    page, noise = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True), []
    page.on("request", lambda request: request.url.startswith(("data:", path.as_uri())) or noise.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda message: noise.append(str(message)))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert noise == []


def test_the_first_screen_says_which_why_since_when_and_the_cost(page, farm):
    stop = farm.table("alerts").query("kind == 'stop'").iloc[0]
    first = page.locator("#open-alerts tbody tr").first.inner_text()
    for fact in (MARKUP, "Stopped", f"{stop['start']:%Y-%m-%d %H:%M}", f"{stop['lost_energy_mwh']:.0f} MWh"):
        assert fact in first
    tiles = page.locator(".tiles").bounding_box()
    assert tiles["y"] + tiles["height"] < 720
    assert "3 days behind" in page.locator(".tiles li", has_text=MATHS).inner_text()
    assert "Warming up" in page.locator(".tiles li", has_text=NEW).inner_text()


def test_users_text_stays_text(page):
    assert page.locator("nav .farm").inner_text() == "<i>Farm</i>"
    assert PROBLEM in page.locator("#problems").inner_text()
    assert page.locator("i, bdi *, main script").count() == 0


def test_every_plot_is_drawn_and_every_link_leads_somewhere(page):
    assert page.locator(".failed").all_text_contents() == []
    assert page.locator("#evidence img").count() == page.locator("#open-alerts tbody tr").count() == 2
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("[...document.links].every(link => document.getElementById(link.hash.slice(1)))")


def test_a_tile_opens_its_turbine_and_nothing_is_wider_than_a_phone(page):
    turbine = page.locator(".turbine", has_text=MARKUP).first
    assert not turbine.locator("img").first.is_visible()
    page.locator(".tiles li", has_text=MARKUP).click()
    assert turbine.locator("img").first.is_visible()
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_print_includes_the_turbines(page):
    page.evaluate(
        "addEventListener('beforeprint', () => self.printed = document.querySelectorAll('.turbine[open]').length)"
    )
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("printed") == 3
    assert page.locator(".turbine[open]").count() == 0


def test_quality_and_skipped_analyses_are_listed(page):
    assert "freshness" in page.locator("#quality tr", has_text=MATHS).last.inner_text()
    assert NEW in page.locator("#skipped tr", has_text="power curve scores").first.inner_text()


def test_the_same_results_give_the_same_page(farm, html):
    assert render_report(farm.history(), [PROBLEM]) == html


def test_over_the_size_limit_turbines_with_an_alert_keep_their_plots(farm, monkeypatch):
    history = farm.history()
    pages = sections.stored_pages(history, overview(history))
    monkeypatch.setattr(
        sections, "_TURBINE_PICTURE_BYTES", sum(len(panel.picture_webp) for panel in pages[MARKUP] + pages[MATHS])
    )
    bounded = sections.stored_pages(history, overview(history))
    assert (bounded[MARKUP], bounded[MATHS]) == (pages[MARKUP], pages[MATHS])
    assert pages[NEW][0].picture_webp
    assert not any(panel.picture_webp for panel in bounded[NEW])


def test_the_findings_are_the_same_open_alerts(farm, html):
    text = findings(farm.history())
    assert text.startswith(f"2 open alerts on {MARKUP} and {MATHS}: ")
    assert re.findall(r"Alert (\S+)\.", text) == re.findall(r'<article id="alert-(\S+)" class="card open', html)
    assert f"not judged yet: {NEW}." in text
    assert one_line("a\x1b[2J\u202e\r\nb") == "a [2J   b"


def test_no_alert_is_no_all_clear_when_warming_up_or_not_computed(tmp_path):
    farm = built(tmp_path / "farm", simulate_farm(1, days=2), ["turbine_page"])
    assert findings(farm.history()).startswith("The alerts could not be computed.")
    build_all(farm)
    assert findings(farm.history()).startswith("Warming up")
    html = render_report(farm.history(), [])
    assert "No open alert" not in html
    assert "could not be drawn" not in html


def test_a_plot_that_fails_becomes_a_notice(caplog):
    (notice,) = render_topic("yaw", lambda: 1 / 0)
    assert notice.failed
    assert "ZeroDivisionError" in notice.caption
    assert "yaw" in caplog.text


def test_a_picture_keeps_its_colours_and_a_table_its_digits():
    figure, axes = style.new_figure()
    axes.set_facecolor(style.RED)
    axes.grid(False)
    table = pd.DataFrame({"a": [1234.5, np.nan], "b": [-0.0, 2.0], "c": ["x", None]})
    panel = render_panel(Panel("", "", figure, table))
    picture = Image.open(io.BytesIO(panel.picture_webp)).convert("RGB")
    assert picture.getpixel((0, 0)) == (255, 255, 255)
    assert picture.getpixel((600, 150)) == pytest.approx((0xC4, 0x36, 0x2C), abs=2)
    assert panel.table["rows"] == [["1,234.5", "0", "x"], ["–", "2", "–"]]

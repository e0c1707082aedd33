"""The report of a farm whose names are hostile, in a real browser whose clock is not in UTC."""

import shlex
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

from windpipe.report.links import alert_view, turbine_view
from windpipe_tests.report.browsing import VIEW, drawn, go, opened, panel, position, time_range
from windpipe_tests.report.names import HEALTHY, MARKUP, NEW, SET_ASIDE, SILENT


@pytest.fixture(scope="module")
def shared_page(browser, farm):
    with opened(browser, farm.report_path) as page:
        yield page


@pytest.fixture
def page(shared_page):
    shared_page.set_viewport_size({"width": 1280, "height": 720})
    yield go(shared_page, "overview")
    assert shared_page.noise == []


def test_the_first_screen_says_which_why_since_when_and_the_cost(page, farm, stop):
    first = page.locator("#open-alerts tbody tr").first.inner_text()
    cost = f"{stop['lost_energy_mwh']:.0f} MWh", f"{stop['value_per_year']:,.0f} <u>"
    for fact in (MARKUP, "Stopped", f"{stop['start']:%Y-%m-%d %H:%M}", *cost):
        assert fact in first
    assert all(words in first for words in ("Act", "Certain", "To do"))
    figures = page.locator("#overview .figures")
    produced_mwh = farm.table("scada").query("time >= '2022-02-04 00:00Z'")["power_kw"].sum() / 6000
    assert float(figures.locator("b").first.inner_text().replace(",", "")) == pytest.approx(produced_mwh, abs=1)
    assert "3 days behind" in page.locator(".tiles li", has_text=SILENT).inner_text()
    assert "Warming up" in page.locator(".tiles li", has_text=NEW).inner_text()
    assert page.locator(".tiles .unjudged b").all_inner_texts() == [SILENT]
    assert page.locator(".tiles .clear b").all_inner_texts() == [HEALTHY]
    expect(page.locator("#stale")).to_be_hidden()


def test_opened_days_later_nothing_is_green_and_a_banner_says_why(browser, farm):
    with opened(browser, farm.report_path, now="2022-03-10T07:00:00Z") as page:
        expect(page.locator("#stale")).to_contain_text("4 days old")
        go(page, turbine_view(HEALTHY))
        assert page.locator(".clear").count() == 0


def test_every_view_is_drawn_with_users_text_as_text_and_fits_a_phone(page):
    page.set_viewport_size({"width": 380, "height": 800})
    assert SET_ASIDE in page.locator("#problems").inner_text()
    for view in page.evaluate("manifest.pages.map(page => page.views[0])"):
        page.evaluate("view => findView(view)", view)
    views = page.evaluate("[...document.querySelectorAll('.view')].map(view => view.id)")
    page.evaluate("document.querySelectorAll('.topic').forEach(topic => topic.open = true)")
    for view in views:
        if not view.startswith(("turbine-", "month/")) or view.startswith(turbine_view(MARKUP)):
            for plot in go(page, view).locator(f"{VIEW} .plot").all():
                drawn(plot)
            assert page.evaluate("document.documentElement.scrollWidth") <= 380, view
    assert page.locator(".failed").all_text_contents() == []
    assert page.locator("i, u, bdi *, main img, .main-svg tspan[style*=bold]").count() == 0
    assert {MARKUP, HEALTHY, NEW} < set(page.locator("#overview .ytick").all_text_contents())
    addresses = page.evaluate("[...document.querySelectorAll('a[href^=\"#\"]')].map(link => link.hash.slice(1))")
    assert {address.split("?")[0] for address in addresses} <= set(views)


def test_the_heat_map_opens_the_turbine_on_that_day_at_full_resolution(page, farm):
    heat_map = drawn(page.locator("#overview .plot").first)
    row = heat_map.locator(".ytick").all_text_contents().index(MARKUP)
    page.mouse.click(*position(heat_map, "2022-01-27 12:00", row))
    expect(page.locator(VIEW)).to_have_id(turbine_view(MARKUP))
    power = panel(page, "Power and wind").locator(".plot").first
    assert time_range(power) == [pd.Timestamp("2022-01-25"), pd.Timestamp("2022-01-30")]
    assert {"x0": "2022-01-27 00:00:00", "x1": "2022-01-28 00:00:00"}.items() <= power.evaluate(
        "plot => plot.layout.shapes.at(-1)"
    ).items()
    lost_mwh = farm.table("daily_energy").set_index(["turbine", "time"])["stopped_mwh"][MARKUP, "2022-01-27 00:00Z"]
    expect(page.locator(".day")).to_be_in_viewport()
    for words in (MARKUP, "27 January 2022", f"{lost_mwh:.1f} MWh to stops", "Stopped in usable wind"):
        assert words in page.locator(".day").inner_text()
    plotted = power.evaluate("plot => plot.data.find(trace => trace.role == 'power')")
    exported = farm.table("scada").set_index(["turbine", "time"])["power_kw"][MARKUP, "2022-01-25 23:50Z"]
    assert plotted["y"][plotted["x"].index("2022-01-25 23:50:00")] == pytest.approx(exported, abs=0.51)


def test_a_drag_or_a_key_zooms_the_linked_plots_and_a_value_can_be_read(page, stop):
    power, wind = panel(go(page, alert_view(stop["id"])), "Power against potential").locator(".plot").all()
    drawn(wind)
    start, end = position(power, "2022-03-02"), position(power, "2022-03-04")
    page.mouse.move(*start)
    expect(power.locator(".hoverlayer")).to_contain_text("Potential")
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    expect(wind.locator(".xtick").first).to_contain_text("2 Mar")
    first, last = time_range(wind)
    assert [first, last] == time_range(power)
    assert (first.round("6h"), last.round("6h")) == (pd.Timestamp("2022-03-02"), pd.Timestamp("2022-03-04"))
    panel(page, "Power against potential").get_by_label("Zoom in").press("Enter")
    assert time_range(wind)[0].round("6h") == pd.Timestamp("2022-03-02 12:00")


def test_on_a_touch_screen_a_tap_reads_a_value_and_the_zoom_stays(browser, farm, stop):
    with opened(browser, farm.report_path, has_touch=True, is_mobile=True) as page:
        card = panel(go(page, alert_view(stop["id"])), "Power against potential")
        plot = drawn(card.locator(".plot").first)
        whole = time_range(plot)
        card.get_by_label("Zoom in").tap()
        zoomed = time_range(plot)
        page.touchscreen.tap(*position(plot, "2022-03-03"))
        expect(plot.locator(".hoverlayer")).to_contain_text("Potential")
        assert time_range(plot) == zoomed != whole


def test_a_neighbour_is_laid_beside_a_turbine_and_switched_off(page):
    power = panel(go(page, turbine_view(HEALTHY)), "Power and wind")
    plot = drawn(power.locator(".plot").first)
    lines = plot.locator(".scatterlayer .trace").count()
    for key in ("ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
        power.locator("select").press(key)
    expect(power.locator(".legend button")).to_have_text(["Potential", "Power", MARKUP])
    expect(plot.locator(".scatterlayer .trace")).to_have_count(lines + 1)
    power.get_by_role("button", name=MARKUP).press("Space")
    expect(plot.locator(".scatterlayer .trace")).to_have_count(lines)


def test_tables_sort_by_value_and_filter(page):
    table = go(page, "turbines").locator("#turbines table").first
    table.get_by_role("button", name="Produced").click()
    produced = [float(text.replace(",", "")) for text in table.locator("td:nth-child(4)").all_inner_texts()]
    assert produced == sorted(produced, reverse=True)

    skipped = go(page, "data").locator("#data .card", has=page.locator(".filter")).first
    skipped.locator(".filter").fill("PROTO")
    shown = skipped.locator("tbody tr:visible").all_inner_texts()
    assert 0 < len(shown) < skipped.locator("tbody tr").count()
    assert all(NEW in row for row in shown)


def test_the_month_opens_at_the_last_closed_one_and_another_period_can_be_chosen(page, farm):
    produced_mwh = farm.table("waterfall").query("step == 'produced'").set_index("month")["energy_mwh"]
    expect(go(page, "month").locator(f"{VIEW} .figures b").first).to_have_text(f"{produced_mwh['2022-02']:,.0f}")
    page.locator(VIEW).get_by_label("Period").press("ArrowDown")
    assert page.evaluate("location.hash") == "#month"
    page.locator(VIEW).get_by_label("Period").press("Enter")
    expect(page.locator(VIEW)).to_have_id("month/2022-01")
    page.locator(VIEW).get_by_label("Period").select_option(label="The year 2022")
    expect(page.locator(f"{VIEW} .figures b").first).to_have_text(f"{produced_mwh.sum():,.0f}")
    expect(drawn(page.locator(f"{VIEW} .plot").first)).to_contain_text("Produced")


def test_an_alert_has_the_command_that_answers_it(page, farm, stop):
    command = go(page, alert_view(stop["id"])).locator(f"{VIEW} .command code").first.text_content()
    assert shlex.split(command) == ["windpipe", "answer", str(farm.folder), stop["id"], "acknowledged"]


def test_the_index_alone_has_the_open_alerts_and_prints_them(browser, farm, tmp_path):
    shutil.copy(farm.report_path, tmp_path / "mailed.html")
    with opened(browser, tmp_path / "mailed.html") as page:
        count = "() => self.printed = [...document.querySelectorAll('.view:not([hidden]):has(.main-svg)')].length"
        page.evaluate(f"addEventListener('beforeprint', {count})")
        assert page.pdf().startswith(b"%PDF")
        assert page.evaluate("printed") == 1 + farm.table("alerts")["end"].isna().sum()
        expect(page.locator(VIEW)).to_have_id("overview")
        expect(page.locator(".menu li a:visible")).to_have_text(["Overview", "Turbines"])
        addresses = page.evaluate("[...document.querySelectorAll('a[href]')].map(link => link.getAttribute('href'))")
        assert {page.locator(f"[id='{address[1:]}']").count() for address in addresses} == {1}
        assert all("ERR_FILE_NOT_FOUND" in message for message in page.noise)
        page.noise.clear()


def test_without_javascript_the_first_screen_and_its_alerts_are_still_there(browser, farm, stop):
    with browser.new_page(java_script_enabled=False, offline=True) as page:
        page.goto(farm.report_path.as_uri())
        expect(page.locator("#open-alerts")).to_be_visible()
        expect(page.locator(f"#{alert_view(stop['id'])} .findings").first).to_be_visible()

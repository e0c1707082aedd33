"""The portfolio, the forms, the crew's sheet and any period's rows, served to a real browser."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from windpipe.report.links import alert_view, turbine_view
from windpipe.settings.farm_file import load_settings
from windpipe_tests.report.browsing import VIEW, drawn, opened, panel, time_range
from windpipe_tests.report.names import HEALTHY, MARKUP, STOP_TEXT
from windpipe_tests.report.serving import served

NOTE, NAME = "<img src=x onerror=alert(1)> #1: done", "</script><b>Ana"


def test_an_answer_by_keyboard_on_a_phone_shows_at_once_and_everywhere(browser, copy, stop, next_morning):
    with (
        served(copy.folder) as server,
        opened(browser, server.address, viewport={"width": 380, "height": 800}) as page,
    ):
        item = page.locator("#open-alerts tbody tr").first
        item.locator(".answering summary").press("Enter")
        for key in ("Tab", "ArrowDown", "Tab"):
            page.keyboard.press(key)
        page.keyboard.insert_text(NOTE)
        item.get_by_label("Your name").fill(NAME)
        item.get_by_label("Who owns it now").fill("Bo")
        page.keyboard.press("Enter")
        expect(item.get_by_role("status")).to_contain_text("Saved")
        for words in (NOTE, NAME, "Owner: Bo", ", waiting for data", "It closes when the data shows"):
            assert words in item.inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        (repair,) = load_settings(copy.folder / "farm.yaml").alerts.repairs
        assert (repair.alert, repair.note, repair.by) == (stop["id"], NOTE, NAME)

        item.get_by_role("link", name="Stopped").click()
        page.wait_for_url("**/farms/**")
        view = page.locator(VIEW)
        expect(view).to_have_id(alert_view(stop["id"]))
        expect(view.locator(".heading")).to_contain_text(", waiting for data")
        expect(view.get_by_label("Your name")).to_have_value(NAME)
        view.get_by_role("radio", name="Repaired").check()
        view.get_by_label("Date").fill("2021-01-01")
        view.get_by_role("button", name="Save").click()
        expect(view.locator("form [role=status]")).to_contain_text("Not saved. 2021-01-01 00:00 is before")
        assert len(page.noise) == 1 and "400" in page.noise.pop()
        view.get_by_label("Date").fill("2022-03-04")
        view.get_by_role("button", name="Save").dblclick()
        expect(view.locator(".heading")).to_contain_text("Repaired on 2022-03-04, waiting for the next run")
        assert len(load_settings(copy.folder / "farm.yaml").alerts.repairs) == 1

        page.goto(f"{server.address}crew.html")
        (visit,) = page.locator("article").all()
        assert all(words in visit.inner_text() for words in (MARKUP, "Bring back", NOTE))
        assert visit.locator("path").first.bounding_box()["width"] > 100
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_any_period_opens_row_by_row_with_the_log_a_signal_and_a_neighbour(browser, farm, next_morning):
    exported = farm.table("scada").set_index(["turbine", "time"])
    with served(farm.folder) as server, opened(browser, server.address) as page:
        page.goto(f"{server.address}farms/{farm.folder.name}#{turbine_view(MARKUP)}?day=2022-01-27")
        expect(page.locator(".day")).to_contain_text("27 January")
        assert STOP_TEXT in panel(page, "The controller's log").inner_text()
        plots = page.locator(".served-period .plot")
        assert STOP_TEXT.replace("<", "&lt;")[:5] in drawn(plots.first).evaluate("plot => plot.data[0].hovertext[0]")

        # No alert is near these days, so the stored report has only their means.
        form = page.locator(".period-form")
        form.get_by_label("From").fill("2022-01-10")
        form.get_by_label("To", exact=True).fill("2022-01-11")
        form.get_by_label("Beside").select_option(HEALTHY)
        form.get_by_label("Pitch").check()
        expect(page.locator(".served-period .legend").last).to_contain_text(f"Pitch angle at {HEALTHY}")
        for trace, turbine in enumerate((MARKUP, HEALTHY)):
            plotted = drawn(plots.last).evaluate("(plot, trace) => plot.data[trace].y", trace)
            pitch_deg = exported.loc[turbine].loc["2022-01-10":"2022-01-11", "pitch_deg"]
            assert plotted[:288] == pytest.approx(pitch_deg.tolist(), abs=0.01)

        form.get_by_role("button", name="Later").click()
        expect(form.get_by_label("From")).to_have_value("2022-01-12")
        assert time_range(plots.first) == [pd.Timestamp("2022-01-12"), pd.Timestamp("2022-01-14")]

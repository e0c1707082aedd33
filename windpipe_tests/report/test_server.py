"""`windpipe serve`: its guards, the answers that it takes, and the portfolio."""

import json
import re
import shutil
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from windpipe import clock
from windpipe.errors import UserError
from windpipe.farm.folder import STORE_LOCK
from windpipe.farm.output.portfolio import by_folder_name, farm_line
from windpipe.server.access import Access
from windpipe.settings.farm_file import load_settings
from windpipe_tests import farms
from windpipe_tests.report.names import HEALTHY
from windpipe_tests.report.serving import LOOPBACK, served

FARM, COPY = "/farms/it's%20a%20farm/", "/farms/else%20where/"
PASSWORD = "a long pässword"
SEEN = {"answer": "acknowledged"}


@pytest.fixture(scope="module")
def server(farm):
    """Nothing that is asked of it may change farm.yaml."""
    before = (farm.folder / "farm.yaml").read_bytes()
    with served(farm.folder) as server:
        yield server
    assert (farm.folder / "farm.yaml").read_bytes() == before


def basic(password):
    return {"Authorization": "Basic " + b64encode(f"anyone:{password}".encode()).decode()}


@pytest.mark.parametrize("path", ["", "index.html", "crew.html", "pages/alerts.js?1a", "monthly/2022-02.xlsx"])
def test_the_report_is_served_and_no_other_site_may_embed_it(server, path):
    reply = server.get(FARM + path)
    assert reply.status == 200
    assert reply.headers["Cross-Origin-Resource-Policy"] == "same-origin"
    assert reply.headers["Content-Security-Policy"] == "frame-ancestors 'none'"


@pytest.mark.parametrize(
    "path",
    [
        *("farm.yaml", "inbox/all.csv", "store/snapshot.json", ".last-good-farm.yaml", "report/index.html", "pages/"),
        *("../farm.yaml", "%2e%2e/farm.yaml", "..%2Ffarm.yaml", "pages/../../farm.yaml", "..%5Cfarm.yaml"),
        *("/{folder}/farm.yaml", "pages/alerts.js%00", "pages/alerts.js%0A/x", "pages/" + "a" * 300 + ".js"),
    ],
)
def test_nothing_else_is_served(server, farm, path):
    path = path.format(folder=farm.folder.as_posix().replace(" ", "%20"))
    assert [server.get(root + path).status for root in (FARM, "/farms/", "/")] == [404] * 3


def test_a_browser_keeps_its_copy_of_the_report_until_there_is_an_answer(copy, stop):
    with served(copy.folder) as server:
        known = {"If-None-Match": server.get(COPY).headers["ETag"]}
        assert server.get(COPY, **known).status == 304
        server.post(f"{COPY}alerts/{stop['id']}/answers", SEEN | {"note": "Crane is due"})
        assert "Crane is due" in server.get(COPY, **known).text


def test_a_link_out_of_the_report_is_not_followed(copy):
    (copy.folder / "report" / "pages" / "link.js").symlink_to(copy.folder / "farm.yaml")
    with served(copy.folder) as server:
        assert server.get(f"{COPY}pages/link.js").status == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": f"http://{LOOPBACK}:1"},
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "other.example@localhost"},
    ],
)
def test_another_site_can_neither_read_nor_answer(server, stop, headers):
    assert server.get("/", **headers).status == 403
    assert server.post(f"{FARM}alerts/{stop['id']}/answers", SEEN, **headers).status == 403


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("{", 400, "one JSON object"),
        ('["acknowledged"]', 400, "one JSON object"),
        ('{"answer": "acknowledged", "nite": "x"}', 400, "note"),
        ('{"answer": "acknowledged", "note": "\\ud800"}', 400, "one JSON object"),
        ("{}", 400, "`answer` is missing"),
        ('{"answer": "mended"}', 400, "acknowledged, repaired, accepted"),
        ('{"answer": "accepted"}', 400, "nothing to accept"),
        ('{"answer": "repaired", "date": "1/3/22"}', 400, "such as 2024-05-31"),
        pytest.param(json.dumps(SEEN | {"by": "x" * 101}), 400, "at most 100", id="long name"),
        pytest.param(json.dumps(SEEN | {"note": "x" * 40_000}), 413, "bytes", id="large"),
        pytest.param([b" " * 10_000] * 4, 413, "bytes", id="large, in chunks"),
    ],
)
def test_a_wrong_answer_is_refused_with_the_reason(server, stop, body, status, words):
    reply = server.ask("POST", f"{FARM}alerts/{stop['id']}/answers", body, {"Content-Type": "application/json"})
    assert (reply.status, words in json.loads(reply.text)["error"]) == (status, True)


def test_an_answer_needs_a_known_farm_and_alert_and_must_be_posted_as_json(server, stop):
    path = f"{FARM}alerts/{stop['id']}/answers"
    assert server.post(path.replace("it's", "no"), SEEN).status == 404
    assert server.post(f"{FARM}alerts/S-1/answers", SEEN).status == 404
    assert server.post(path, SEEN, **{"Content-Type": "text/plain"}).status == 415


def test_with_a_password_every_address_asks_for_it(farm, stop):
    with served(farm.folder, password=PASSWORD) as server:
        for headers in ({}, basic(""), basic(PASSWORD[:-1]), {"Authorization": "Basic é"}):
            assert {server.get(path, **headers).status for path in ("/", FARM, "/nothing")} == {401}
            assert server.post(f"{FARM}alerts/{stop['id']}/answers", SEEN, **headers).status == 401
        assert server.get("/").headers["WWW-Authenticate"].startswith("Basic")
        assert server.get("/", **basic(PASSWORD)).status == 200


def test_behind_a_proxy_only_the_proxy_is_answered(farm):
    site = {"Host": "wind.example", "Origin": "https://wind.example"}
    with served(farm.folder, proxy=LOOPBACK, site="https://wind.example/") as server:
        assert server.get("/", **site).status == 200
    with served(farm.folder, proxy="127.0.0.2", site="https://wind.example/") as server:
        assert server.get("/", **site, **{"X-Forwarded-For": "127.0.0.2"}).status == 403


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "wind.example"])
def test_any_address_but_loopback_needs_a_password_or_a_proxy(host):
    """No port is opened."""
    for options in ({}, {"site": "https://wind.example"}, {"password": "short"}, {"proxy": "0.0.0.0/0"}):
        with pytest.raises(UserError):
            Access.of(host, **options)
    access = Access.of(host, password=PASSWORD)
    access.check(Headers(basic(PASSWORD) | {"Host": "192.0.2.1:8000"}), "192.0.2.9")
    with pytest.raises(HTTPException, match="403"):
        access.check(Headers(basic(PASSWORD) | {"Host": "other.example"}), "192.0.2.9")


def test_a_port_in_use_and_two_farms_of_one_name_are_explained(server, farm, tmp_path):
    outcome = farms.windpipe("serve", farm.folder, "--port", server.port)
    assert outcome.status == 2 and "another --port" in outcome.err
    assert list(by_folder_name([farm.folder, farm.folder / "inbox" / ".."])) == [farm.folder.name]
    with pytest.raises(UserError, match="same name"):
        by_folder_name([farm.folder, tmp_path / farm.folder.name])


def test_answers_given_at_once_while_a_run_rewrites_the_store_are_all_kept_and_each_once(copy, stop):
    answers = [SEEN | {"by": f"#{number}: 'x'", "note": "a\nb: <c>"} for number in range(5)] + [{"answer": "repaired"}]
    with served(copy.folder) as server, copy.locks.hold(STORE_LOCK), ThreadPoolExecutor(12) as pool:
        shutil.rmtree(copy.folder / "store" / "farm")
        replies = list(pool.map(lambda each: server.post(f"{COPY}alerts/{stop['id']}/answers", each), 2 * answers))
        page = server.get("/").text
    assert [reply.status for reply in replies] == [200] * 12
    settings = load_settings(copy.folder / "farm.yaml").alerts
    assert sorted((note.by, note.note) for note in settings.notes) == [
        (each["by"], each["note"]) for each in answers[:5]
    ]
    assert (settings.acknowledged, len(settings.repairs)) == ((stop["id"],), 1)
    assert page.count("b: &lt;c&gt;") == 5 and ", waiting for data" in page


@pytest.mark.parametrize(
    ("damage", "state", "has_items"),
    [
        (lambda folder: shutil.rmtree(folder), "Missing", False),
        (lambda folder: (folder / "farm.yaml").write_text("nmae: x"), "Needs attention", True),
        (lambda folder: [path.write_text("nmae: x") for path in folder.glob("*farm.yaml")], "Broken", False),
        (lambda folder: (folder / "store" / "snapshot.json").write_text('{"layout": 3}'), "No results", False),
        (lambda folder: shutil.rmtree(folder / "store"), "No results", False),
    ],
)
def test_a_farm_in_trouble_says_so_and_hides_no_other(farm, copy, next_morning, damage, state, has_items):
    copy.remember_settings()
    damage(copy.folder)
    line = farm_line(copy.folder, clock.now())
    assert (line.state, bool(line.work_list), line.is_all_watched) == (state, has_items, False)
    with served(copy.folder, farm.folder) as server:
        page = server.get("/").text
    assert page.count("data-alert=") == 3 * (1 + has_items) and f'"state">{state}<' in page


def test_a_farm_is_stale_once_its_results_are_old(farm, next_morning):
    assert farm_line(farm.folder, clock.now()).watched == 2
    later = farm_line(farm.folder, clock.now() + pd.Timedelta(days=2))
    assert (later.state, later.watched) == ("Stale", 0)


def test_the_list_across_farms_has_the_urgent_first_and_the_acknowledged_last(farm, copy, stop, tmp_path):
    farms.windpipe("answer", copy.folder, stop["id"], "acknowledged")
    assert farms.windpipe("portfolio", copy.folder, farm.folder, "--output", tmp_path / "all.html").status == 0
    page = (tmp_path / "all.html").read_text()
    assert "".join(re.findall(r'class="detail id">(\w)-', page)) == "SWWNNS"
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'href="([^"]*)"', page))
    produced_mwh = farm.table("scada").query("time >= '2022-03-01 00:00Z'")["power_kw"].sum() / 6000
    assert farm_line(farm.folder, clock.now()).snapshot.month["produced_mwh"] == pytest.approx(produced_mwh, abs=0.5)


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("turbine=nobody", 400, "no results for a turbine"),
        (f"turbine={HEALTHY}&day=soon", 400, "not a date"),
        (f"turbine={HEALTHY}&from=2022-02-02&to=2022-02-01", 400, "before it begins"),
        (f"turbine={HEALTHY}&from=2020-01-01", 400, "up to 366 days"),
        (f"turbine={HEALTHY}&day=2010-01-01&signal=pitch_deg&signal=time", 200, "no power data"),
        (f"turbine={HEALTHY}&day=2030-01-01&signal=pitch_deg&neighbour=__proto__", 200, "no power data"),
    ],
)
def test_a_period_that_cannot_be_shown_says_why(server, query, status, words):
    reply = server.get(f"{FARM}rows?{query}")
    assert (reply.status, words in reply.text) == (status, True)

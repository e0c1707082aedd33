"""The tutorial's commands and the notebook's cells work, and find what their text says."""

import gzip
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import windpipe
from windpipe.cli import main
from windpipe_tests.requirements import CHECKOUT

DOCS = CHECKOUT / "docs"
STOP_ALERT = "S-150726-CZWA"
PRICE_PER_MWH = 80


@pytest.fixture(autouse=True)
def demo_data_in_the_cache(shared_data, tmp_path, monkeypatch):
    """With the demo's files already cached, nothing is downloaded."""
    cache = tmp_path / "cache" / "windpipe"
    cache.mkdir(parents=True)
    for file in (shared_data / "la-haute-borne-2014").iterdir():
        content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
        (cache / file.name.removesuffix(".gz")).write_bytes(content)
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache.parent))
    # Worker processes would double the cost of so small a farm.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def type_in(command, monkeypatch):
    match shlex.split(command):
        case ["mkdir", folder]:
            Path(folder).mkdir()
        case ["cd", folder]:
            monkeypatch.chdir(folder)
        case ["cp", file, folder]:
            shutil.copy(file, folder)
        case ["python", script]:
            runpy.run_path(script, run_name="__main__")
        case ["windpipe", name, *arguments]:
            assert main([name, *arguments]) == (1 if name == "status" else 0), command
        case _:
            pytest.fail(f"The test does not know the command: {command}")


def check_july(results, folder):
    """Hold the results against plain sums of the exports, which windpipe's reader has not touched."""
    rows = pd.concat(pd.read_csv(file) for file in folder.glob("*/scada-to-*.csv"))
    rows["time"] = pd.to_datetime(rows["Date_time"], utc=True)
    energy_mwh = rows.pivot(index="time", columns="Wind_turbine_name", values="P_avg") / 6000

    alert = results.table("alerts").set_index("id").loc[STOP_ALERT]
    assert (alert["turbine"], alert["acknowledged"], f"{alert['end']:%F}") == ("R80711", True, "2015-07-28")
    others_mwh = energy_mwh[alert["start"] : alert["end"]].drop(columns="R80711").sum().mean()
    assert alert["lost_energy_mwh"] == pytest.approx(others_mwh, rel=0.25)
    assert alert["value"] == pytest.approx(PRICE_PER_MWH * alert["lost_energy_mwh"], abs=1)

    steps = results.table("waterfall", start="2015-07", end="2015-07").set_index("step")["energy_mwh"]
    assert steps["produced"] == pytest.approx(energy_mwh.loc["2015-07"].sum().sum(), rel=0.001)
    assert steps["wind"] > -steps["stop_unknown"] > alert["lost_energy_mwh"]


def test_the_tutorial_leads_to_an_answered_alert_and_a_monthly_report(tmp_path, monkeypatch, capsys):
    (tmp_path / "docs").symlink_to(DOCS)
    monkeypatch.chdir(tmp_path)
    farm = tmp_path / "tutorial" / "la-haute-borne"

    page = (DOCS / "tutorial.md").read_text()
    printed = ""
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        if language == "sh":
            for command in block.splitlines():
                type_in(command, monkeypatch)
            printed = capsys.readouterr().out
        elif language == "yaml":
            with (farm / "farm.yaml").open("a") as settings:
                settings.write(block)
        else:
            for quoted in block.splitlines():
                assert quoted.removesuffix("...").strip() in printed, f"The tutorial misquotes this:\n{printed}"

    check_july(windpipe.open_farm(farm), farm.parent)
    assert "July 2015" in (farm / "report/monthly/2015-07.html").read_text()
    assert pd.read_excel(farm / "report/monthly/2015-07.xlsx", sheet_name=None, engine="calamine")


def test_the_notebook_reaches_the_same_findings(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(DOCS)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cells = [cell for cell in json.loads((DOCS / "tutorial.ipynb").read_text())["cells"] if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in cells), "Store the notebook without outputs."

    variables = {}
    for cell in cells:
        exec("".join(cell["source"]), variables)

    assert variables["alert"]["id"] == STOP_ALERT
    check_july(variables["result"], variables["folder"])

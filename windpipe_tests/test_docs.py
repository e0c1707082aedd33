"""The docs say what the code does."""

import re
import shlex

import pytest
import yaml

from docs.generate_reference import pages
from windpipe.cli import build_parser
from windpipe.settings.farm_file import load_settings
from windpipe_tests import farms
from windpipe_tests.requirements import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for block in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    ]


def test_the_reference_pages_are_current():
    stale = [name for name, text in pages().items() if (CHECKOUT / "docs" / name).read_text() != text]
    assert stale == [], "Use: python -m docs.generate_reference"


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code, tmp_path, monkeypatch, capsys):
    farms.scada(before="2022-01-02").to_csv(tmp_path / "export.csv", index=False)
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    printed = capsys.readouterr().out
    assert printed and "Empty DataFrame" not in printed


@pytest.mark.parametrize("text", blocks("yaml"))
def test_settings_examples_are_accepted(text, tmp_path):
    (tmp_path / "farm.yaml").write_text(text)
    assert load_settings(tmp_path / "farm.yaml").model_fields_set >= yaml.safe_load(text).keys()


def test_commands_are_accepted():
    lines = [line for block in blocks("sh") for line in block.values[0].splitlines() if line.startswith("windpipe ")]
    assert len(lines) > 5
    for line in lines:
        assert build_parser().parse_args(shlex.split(line.split("|")[0], comments=True)[1:]).command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        if path.startswith("https://"):
            continue
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]

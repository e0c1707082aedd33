"""Every function, table and panel that docs/papers.md names exists."""

import re
from pkgutil import resolve_name

from windpipe.stages.graph import STAGES
from windpipe_tests.requirements import CHECKOUT

LINES = re.findall(r"^\|(?! In the | ---)(.*)\|$", (CHECKOUT / "docs" / "papers.md").read_text(), re.MULTILINE)
_, FUNCTIONS, TABLES, PANELS = ("; ".join(column) for column in zip(*(line.split("|") for line in LINES), strict=True))


def test_the_functions_exist():
    names = re.findall(r"`(.*?)`", FUNCTIONS)
    assert len(names) > 20 and all(resolve_name(f"windpipe.{name}") for name in names)


def test_the_tables_exist_and_the_studies_are_marked():
    for name, mark in re.findall(r"`(\w+)`(\*?)", TABLES):
        whens = {stage.when for stage in STAGES if name in (table.name for table in stage.tables)}
        assert whens and (whens == {"study_month"}) == bool(mark), name


def test_the_panels_have_those_titles():
    source = "".join(path.read_text() for path in (CHECKOUT / "windpipe" / "report" / "methods").glob("*.py"))
    titles = [title.strip().removeprefix("farm: ") for title in PANELS.split(";") if title.strip()]
    assert [title for title in titles if f'"{title}' not in source] == []

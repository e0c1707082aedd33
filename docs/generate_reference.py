"""Write settings.md and tables.md from the descriptions in the code: python -m docs.generate_reference"""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic_core import to_json

from windpipe.schema.tables.exports import FILES
from windpipe.settings import Settings
from windpipe.settings.farm_file import sections_in
from windpipe.stages.graph import STAGES, TABLES

SETTINGS_HEAD = """# Settings

`FARM/farm.yaml` holds them, and `windpipe init` writes a short one. All but a rating have a default. An unknown name is
an error. After an edit, the next run recomputes what reads that setting and nothing else. YAML's aliases may stand for
up to 1,000,000 characters in all, and values may be nested 32 levels deep.

A turbine's facts come from `turbines`, else from a turbine table in the inbox, else from `defaults`. Secrets and
overrides in the environment are in [operations](operations.md#environment).
"""

TABLES_HEAD = """# Tables

`windpipe export FARM TABLE` prints any of these as CSV. `time` is the start of the interval, in UTC; `month` is
`YYYY-MM`; units are in the names. Text that starts with `=`, `+`, `-` or `@` gets an apostrophe first, so that a
spreadsheet does not run it. Tables may have more columns than those listed: the signals are in [input](input.md).
"""

_ROUNDED = " Its numbers have seven significant digits."


def _table(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    lines = (header, ("---",) * len(header), *rows)
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def _sections(section: type[BaseModel], path: str, shown: dict[type, str]) -> Iterator[str]:
    summary = " ".join((section.__doc__ or "").split())
    # A section that repeats another's settings refers to it.
    twin = next((seen for known, seen in shown.items() if issubclass(known, section)), None)
    if twin:
        yield f"## `{path}`\n\nTakes {', '.join(f'`{name}`' for name in section.model_fields)}, as in `{twin}`.\n"
        return
    shown[section] = path
    rows, inner = [], []
    for name, field in section.model_fields.items():
        name, nested = field.alias or name, sections_in(field.annotation)
        default = field.get_default(call_default_factory=True)
        if nested:
            shape = "" if isinstance(default, BaseModel) else ".<name>" if isinstance(default, dict) else "[]"
            inner.append((nested[0], f"{path}.{name}{shape}".lstrip(".")))
        if field.description:
            text = "required" if field.is_required() else "" if default in (None, (), {}) else to_json(default).decode()
            rows.append((f"`{name}`", text.replace('"', ""), field.description))
    heading = f"## `{path}`\n\n{summary}\n\n" if path else ""
    yield heading + _table(("Setting", "Default", "Meaning"), rows)
    for nested_section, nested_path in inner:
        yield from _sections(nested_section, nested_path, shown)


def pages() -> dict[str, str]:
    tables = [
        f"## `{name}`\n\n{table.description}{_ROUNDED if table.rounded else ''}\n\n"
        + _table(("Column", "Unit", "Meaning"), [(f"`{c.name}`", c.unit, c.meaning) for c in table.columns.values()])
        for name, table in sorted((TABLES | {FILES.name: FILES}).items())
        if not name.startswith("_")
    ]
    assets = [
        (
            f"`{stage.name}`",
            {"turbine": "turbine, month", "farm": "month"}[stage.scope],
            ", ".join(f"`{table.name}`" for table in stage.tables if not table.name.startswith("_")),
            ", ".join(f"`{check}`" for check in stage.checks),
        )
        for stage in STAGES
    ]
    assets = [("`inbox`", "", "`files`", "`files_readable`"), *assets, ("`report`", "", "", "")]
    by_asset = "## Which asset writes what\n\n" + _table(("Asset", "Partitions", "Tables", "Checks"), assets)
    return {
        "settings.md": "\n".join([SETTINGS_HEAD, *_sections(Settings, "", {})]),
        "tables.md": "\n".join([TABLES_HEAD, *tables, by_asset]),
    }


if __name__ == "__main__":
    for page, text in pages().items():
        Path(__file__).with_name(page).write_text(text, encoding="utf-8")

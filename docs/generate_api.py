"""Write api.md from the public docstrings: python -m docs.generate_api"""

import inspect
import re
from pathlib import Path

import windpipe

HEAD = """# Python

`import windpipe` is quick, and needs no Dagster. `windpipe.__version__` is the version. The tables and their columns
are in [tables](tables.md), the settings in [settings](settings.md), and the headers that are read in [input](input.md).

```python
import windpipe

scada = windpipe.read("export.csv")
result = windpipe.analyse(scada, rated_power_kw=2000)
print(result.table("alerts")["evidence"])
print(result.table("clean", turbines=["T01"], start="2022-01", end="2022-06").head())
```

For a farm that `windpipe run` keeps, `windpipe.open_farm("my-farm").table(...)` takes the same arguments.
"""


def _call(name: str, function: object) -> str:
    if not inspect.isfunction(function):
        return ""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`\n\n"


def _section(name: str, documented: object) -> str:
    """A numpydoc docstring as Markdown: each of its sections is a list."""
    summary, *parts = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(documented) or "")
    text = f"## `{name}`\n\n{_call(name, documented)}{summary}\n"
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        text += f"\n**{title}**\n\n"
        for entry in re.split(r"\n(?=\S)", body):
            heading, *lines = entry.splitlines()
            term, _, kind = heading.partition(" : ")
            text += f"- `{term}`{f' ({kind})' if kind else ''}: {' '.join(line.strip() for line in lines)}\n"
    return text


def page() -> str:
    public = {name: getattr(windpipe, name) for name in ("read", "analyse", "open_farm", "FarmResults")}
    public["FarmResults.table"] = windpipe.FarmResults.table
    return "\n".join([HEAD, *(_section(name, documented) for name, documented in public.items())])


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")

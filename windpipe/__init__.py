"""Which wind turbine needs a visit, why, since when, and what it is losing.

`read` reads exports, `analyse` analyses them with no folder, and `open_farm` opens the tables of a farm folder.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from windpipe.api.analysis import analyse
    from windpipe.api.reading import read
    from windpipe.api.results import FarmResults, open_farm

    __version__: str

__all__ = ["FarmResults", "analyse", "open_farm", "read"]
_MODULES = {"read": "reading", "analyse": "analysis", "open_farm": "results", "FarmResults": "results"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `import windpipe` and `windpipe --help` are instant."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name in _MODULES:
        return getattr(importlib.import_module(f"windpipe.api.{_MODULES[name]}"), name)
    raise AttributeError(f"module 'windpipe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})

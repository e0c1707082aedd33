"""Whose turn it is among the older months, which are fetched again a few each day to find late corrections."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from windpipe.engine.store.files import write_atomically

_RECORD = ".pull-progress.json"
_VALUES_PER_DAY = 5_000_000
"""About ten seconds' work, or two months of ten turbines with fifty signals. A larger month is still fetched whole."""


@dataclass
class Rota:
    next_day: str = ""
    """Where to go on. Empty to start again from the oldest row."""
    today: str = ""
    values_today: int = 0

    @classmethod
    def load(cls, folder: Path, name: str, today: str) -> Self:
        rota = cls(**_read(folder).get(name, {}))
        return rota if rota.today == today else cls(rota.next_day, today)

    @property
    def is_done_for_today(self) -> bool:
        return self.values_today >= _VALUES_PER_DAY

    def save(self, folder: Path, name: str) -> None:
        write_atomically(folder / _RECORD, json.dumps(_read(folder) | {name: asdict(self)}).encode())


def _read(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / _RECORD).read_bytes())
    except (OSError, ValueError):
        return {}

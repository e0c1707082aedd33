"""The data contracts' files: the Great Expectations suites that are shipped, and a farm's own."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fnmatch import filter as matching
from functools import lru_cache
from pathlib import Path
from typing import Any

from windpipe.scada.contracts.coverage import Expectation, columns_named, is_in_glossary
from windpipe.scada.contracts.limits import LIMIT_CONTRACTS, check_limits

CONTRACTS = {
    "schema": "The columns that every analysis needs are there, and hold values.",
    "ranges": "Every value is physically possible for a turbine of this rating.",
    "completeness": "Most intervals have a wind speed and a power.",
    "timestamps": "Each stamp occurs once, a whole number of intervals after the one before.",
    "stuck_sensors": "No signal keeps one value while it should be moving.",
}
_OTHER_CHECKS = ("freshness", "usable")
_NOTES = "windpipe"
"""The key under which a suite's text carries what windpipe found out about it, so that fingerprints cover that too."""


@dataclass(frozen=True)
class Suite:
    expectations: list[Expectation]
    parameters: dict[str, Any]
    problem: str
    """Why the farm's file cannot be used. The expectations are then the shipped ones of that name, if any."""
    found_in_farm: list[str] | None
    """Of the columns that it names and the glossary does not, those that some turbine has. None outside a farm."""


@lru_cache(maxsize=256)
def parse_suite(text: str) -> Suite:
    suite = json.loads(text)
    notes = suite.get(_NOTES, {})
    parameters = suite.get("suite_parameters") or {}
    return Suite(suite["expectations"], parameters, notes.get("problem", ""), notes.get("found_in_farm"))


def load_contracts(folder: Path | None = None) -> dict[str, str]:
    """Each contract's JSON text, by the name of its check. A file in `folder` replaces the shipped one of its name."""
    package = Path(__file__).resolve().parents[2]
    shipped = package / "data_contracts" if (package / "data_contracts").is_dir() else package.parent / "data_contracts"
    texts = {name: (shipped / f"{name}.json").read_text(encoding="utf-8") for name in CONTRACTS}
    for name, path in _own_files(folder).items():
        try:
            texts[name] = json.dumps(_read_suite(name, path))
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            meanwhile = " Until then, the shipped limits decide what is set aside." if name in LIMIT_CONTRACTS else ""
            problem = f"data_contracts/{path.name} cannot be used: {cause}. Mend it or remove it.{meanwhile}"
            texts[name] = _with_notes(texts.get(name, '{"expectations": []}'), problem=problem)
    return texts


def contract_checks(folder: Path | None = None) -> dict[str, str]:
    """The name and description of each contract's check, for the farm whose `data_contracts` folder this is."""
    own = {
        name: f"The expectations in data_contracts/{path.name} are met." for name, path in _own_files(folder).items()
    }
    return CONTRACTS | own | CONTRACTS


def with_farm_columns(contracts: Mapping[str, str], farm_columns: Callable[[], Iterable[str]]) -> dict[str, str]:
    """The contracts, each with a note of which of its columns the farm has, so that a misspelt one can fail.

    `farm_columns` is called only if a contract names a column that the glossary does not list.
    """
    sought = {
        name: {column for each in parse_suite(text).expectations for column in columns_named(each)}
        for name, text in contracts.items()
    }
    sought = {name: {column for column in named if not is_in_glossary(column)} for name, named in sought.items()}
    columns = set(farm_columns()) if any(sought.values()) else set()
    return {
        name: _with_notes(text, found_in_farm=sorted(each for each in sought[name] if matching(columns, each)))
        if sought[name]
        else text
        for name, text in contracts.items()
    }


def _with_notes(text: str, **notes: Any) -> str:
    suite = json.loads(text)
    return json.dumps(suite | {_NOTES: suite.get(_NOTES, {}) | notes})


def _own_files(folder: Path | None) -> dict[str, Path]:
    """By the name of their check, which Dagster limits to letters, digits and underscores."""
    paths = folder.glob("[!.]*.[jJ][sS][oO][nN]") if folder else ()
    files: dict[str, Path] = {}
    for path in sorted(paths, key=lambda path: (not path.stem.isidentifier(), path.name)):
        without_accents = unicodedata.normalize("NFKD", path.stem).encode("ascii", "ignore").decode()
        name = stem = re.sub(r"\W+", "_", without_accents) or "contract"
        number = 1
        while name in files or name in _OTHER_CHECKS or (name in CONTRACTS and name != path.stem):
            number += 1
            name = f"{stem}_{number}"
        files[name] = path
    return files


def _read_suite(name: str, path: Path) -> dict[str, Any]:
    """Raise ValueError for the mistakes that can be seen without importing Great Expectations."""
    suite = json.loads(path.read_bytes())
    expectations = suite.get("expectations") if isinstance(suite, dict) else None
    if not isinstance(expectations, list):
        raise ValueError('it has no list of "expectations"')
    if not isinstance(parameters := suite.get("suite_parameters") or {}, dict):
        raise ValueError('"suite_parameters" must hold names and their values')
    for number, expectation in enumerate(expectations, start=1):
        if not (
            isinstance(expectation, dict)
            and isinstance(expectation.get("type"), str)
            and isinstance(expectation.get("kwargs"), dict)
            and isinstance(expectation["kwargs"].get("column", ""), str)
        ):
            raise ValueError(f'expectation {number} needs a "type" and "kwargs"')
    if name in LIMIT_CONTRACTS:
        check_limits(expectations, parameters)
    return {"expectations": expectations, "suite_parameters": parameters}

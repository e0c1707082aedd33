"""The `input` section of farm.yaml."""

import re
from collections.abc import Mapping
from datetime import UTC, date, timedelta, timezone, tzinfo
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from windpipe.schema.signals import is_signal
from windpipe.schema.units import conversion, parse_meaning
from windpipe.settings.section import Section


def zone_named(name: str) -> tzinfo:
    """A zone such as Europe/Paris, or a fixed offset such as UTC+01:00. Raises ValueError."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name, re.IGNORECASE):
        return timezone(int(offset[1] + "1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as Europe/Paris, or UTC+01:00") from None


class FileSettings(Section):
    """How one export is read. What is left out is taken from the file."""

    timezone: str | None = Field(
        default=None, description="Zone of stamps whose file names none, such as Europe/Paris or UTC+01:00. Else UTC."
    )
    date_order: Literal["day_first", "month_first", "year_first"] | None = Field(
        default=None, description="How to read a date such as 01/02/2024. Else decided from the whole file."
    )
    stamps_mark: Literal["start", "end"] | None = Field(
        default=None, description="Which end of its interval a stamp marks. Else the start, unless the header says end."
    )
    interval_min: int | None = Field(
        default=None, description="The length of a row, in a file with one stamp for a turbine. 1440 is a day."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, for a file whose numbers all look like 1,234."
    )
    encoding: str | None = Field(
        default=None, description="Code page of text that is not Unicode, such as cp1251. Else it is guessed."
    )
    power_unit: str | None = Field(
        default=None,
        description="Unit of measured power, whatever the header says: kW, MW, W, kWh, Wh, or `2050 kW` for per unit.",
    )
    turbine: str | None = Field(
        default=None, min_length=1, description="The turbine of a file with no turbine column. Else the file's name."
    )
    signal: str | None = Field(
        default=None,
        description="The signal of a file whose headers name only turbines, such as `power_kw [MW]`. Else its name.",
    )
    first_day: date | None = Field(
        default=None, description="The first date of a file whose stamps lack the date or the year, or count days."
    )
    holds: Literal["scada", "mast", "meter", "reanalysis", "log", "faults", "nothing"] | None = Field(
        default=None,
        description="What a file is, if not clear. `scada` accepts one without wind or power; `nothing` skips it.",
    )
    columns: dict[str, str] = Field(
        default_factory=dict,
        description="Header to signal, with a unit if needed (`power_kw [MW]`), or to a role such as time or ignore.",
    )
    status_codes: dict[str, Literal["normal", "stop", "planned_stop", "curtailed", "planned_curtailment"]] = Field(
        default_factory=dict, description="What a status, code or message of a log or status column means."
    )
    missing_values: tuple[float, ...] = Field(
        default=(), description="Numbers that mean no value, besides those found in the data."
    )

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone_named(name)
        return name

    @field_validator("date_order", mode="before")
    @classmethod
    def _hyphen_or_underscore(cls, order: object) -> object:
        return order.replace("-", "_") if isinstance(order, str) else order

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "ascii", errors="replace")
        except (LookupError, UnicodeError):
            raise ValueError(f"{name!r} is not an encoding; use a name such as cp1250, cp1251 or gbk") from None
        return name

    @field_validator("power_unit")
    @classmethod
    def _is_a_power_unit(cls, unit: str | None) -> str | None:
        if unit is not None and conversion("power_kw", unit) is None:
            raise ValueError(f"{unit!r} is not a unit of power; use kW, MW, W, kWh, Wh, or '2050 kW' for per unit")
        return unit

    @field_validator("interval_min")
    @classmethod
    def _is_an_interval(cls, minutes: int | None) -> int | None:
        if minutes is not None and not (1 <= minutes <= 60 or minutes == 1440):
            raise ValueError(f"{minutes} is not a row's length; use 1 to 60 minutes, or 1440 for a day")
        return minutes

    @field_validator("signal")
    @classmethod
    def _is_a_signal(cls, meaning: str | None) -> str | None:
        if meaning is not None and not is_signal(parse_meaning(meaning)[0]):
            raise ValueError(f"{meaning!r} is not a signal; use one such as wind_speed_ms or power_kw")
        return meaning

    @field_validator("columns")
    @classmethod
    def _are_signals(cls, columns: dict[str, str]) -> dict[str, str]:
        for meaning in columns.values():
            parse_meaning(meaning)
        return columns

    def overlaid(self, settings: Mapping[str, Any]) -> Self:
        """These settings with those laid over them. Columns and status codes are added to."""
        return type(self)(**overlay(self.model_dump(), settings))


def overlay(settings: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    added = {key: settings.get(key, {}) | value for key, value in over.items() if isinstance(value, dict)}
    return {**settings, **over, **added}


class InputSettings(FileSettings):
    """How exports are read."""

    files: dict[str, FileSettings] = Field(
        default_factory=dict,
        description="Any of these settings for the files that match a pattern, such as `mast_*.csv` or `north/*`.",
    )

    def for_file(self, path: PurePath) -> FileSettings:
        """These settings with those of each matching pattern laid over them, in order."""
        merged = FileSettings(**self.model_dump(exclude={"files"}))
        for pattern, override in self.files.items():
            ending = "/".join(path.parts[-1 - pattern.count("/") :])
            if ending == pattern or fnmatchcase(ending.lower(), pattern.lower()):
                merged = merged.overlaid(override.model_dump(exclude_defaults=True))
        return merged

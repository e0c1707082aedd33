"""The `alerts` section of farm.yaml."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from windpipe.settings.section import Section, ZoneName

WHOLE_FARM = "(whole farm)"
"""The `turbine` of an alert that belongs to the farm."""

POWER_PARTS = ("power", "yaw", "pitch", "blade", "anemometer")
"""The components whose repair concerns the power curve."""
DIRECTION_PARTS = ("direction", "yaw")
"""And those whose repair concerns the direction signals."""

_ID = re.compile(r"[A-Z]-([0-9]{6})-[0-9A-Z]{4}(-[0-9]+)?")
_HOURS = re.compile(r"([01]?\d|2[0-3]):([0-5]\d) ?- ?([01]?\d|2[0-4]):([0-5]\d)")


def is_alert_id(text: str) -> bool:
    try:
        datetime.strptime(match[1] if (match := _ID.fullmatch(text)) else "", "%y%m%d")
    except ValueError:
        return False
    return True


def _as_utc(value: Any) -> datetime:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            value = None
    if not isinstance(value, date):
        raise ValueError("write a date such as 2024-05-31, or a time such as 2024-05-31T14:00:00+02:00")
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    if not 1970 < moment.year < 2200:
        raise ValueError(f"the year {moment.year} is outside 1971 to 2199")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _as_last_moment(value: Any) -> datetime:
    """An end given as a bare date includes that day."""
    is_bare_date = type(value) is date or (isinstance(value, str) and len(value) <= len("2024-05-31"))
    return _as_utc(value) + timedelta(days=is_bare_date)


class Change(Section):
    """An entry of `repairs` or `accepted`."""

    turbine: str = Field(description=f'The turbine\'s name, or "{WHOLE_FARM}".')
    date: Annotated[datetime, BeforeValidator(_as_utc)] = Field(description="A date or a time; UTC unless it says.")
    component: str | None = Field(
        default=None, description="A component such as generator, or `power` or `direction`. Left out: all."
    )
    note: str = Field(default="", description="What was done.")
    alert: str = Field(default="", description="The id of the alert that it answers.")
    by: str = Field(default="", description="Who answered.")

    def covers(self, turbine: str, component: str) -> bool:
        """Whether it is about that component of that turbine. An entry for the whole farm is about every turbine."""
        return self.turbine in (turbine, WHOLE_FARM) and self.component in (None, component)


class AlertNote(Section):
    """An entry of `notes`, as `windpipe answer` writes it."""

    alert: str = Field(description="The alert's id.")
    date: Annotated[datetime, BeforeValidator(_as_utc)] = Field(description="When it was acknowledged.")
    note: str = Field(default="", description="What was said.")
    by: str = Field(default="", description="Who answered.")


class AlertOwner(Section):
    """An entry of `owners`."""

    alert: str = Field(description="The alert's id.")
    owner: str = Field(description="Who looks after it now.")


class PlannedPeriod(Section):
    """An entry of `planned`: when stops and curtailment are intended. All of its conditions must hold."""

    reason: str = Field(default="planned", description="Such as service, noise or bats.")
    turbines: tuple[str, ...] = Field(default=(), description="Left out: every turbine.")
    start: Annotated[datetime, BeforeValidator(_as_utc)] | None = Field(
        default=None, description="First date or time; UTC unless it says."
    )
    end: Annotated[datetime, BeforeValidator(_as_last_moment)] | None = Field(
        default=None, description="Last date, included, or the time at which it ends."
    )
    hours: str | None = Field(default=None, description="Every day, such as 22:00-06:00.")
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        default=(), description="Every year, such as [5, 6, 7, 8, 9]."
    )
    timezone: ZoneName = Field(default="UTC", description="Zone of `hours` and `months`, such as Europe/Paris.")

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if not (self.start or self.end or self.hours or self.months):
            raise ValueError("it would excuse every stop; give start, end, hours or months")
        if self.start and self.end and self.end <= self.start:
            raise ValueError("its end is not after its start")
        if self.hours and not _HOURS.fullmatch(self.hours):
            raise ValueError("write hours as a range such as 22:00-06:00")
        if self.hours and len(set(self.minutes_of_day())) == 1:
            raise ValueError("its hours begin and end at the same time; leave them out for the whole day")
        return self

    def minutes_of_day(self) -> tuple[int, int]:
        """The two ends of `hours`, in minutes after local midnight."""
        match = _HOURS.fullmatch(self.hours or "00:00-24:00")
        assert match
        first_hour, first_minute, last_hour, last_minute = map(int, match.groups())
        return first_hour * 60 + first_minute, last_hour * 60 + last_minute


class AlertSettings(Section):
    """What raises an alert, and what the user has said about alerts."""

    false_alerts_per_turbine_year: float = Field(
        default=1.0,
        ge=0.01,
        le=50,
        description="Underperformance alerts to expect from a healthy turbine. More finds smaller losses sooner.",
    )
    material_loss_pct: float = Field(
        default=2.0, ge=0.5, le=50, description="A lasting loss of this share of a turbine's potential raises an alert."
    )
    min_stop_hours: float = Field(
        default=2.0, gt=0, le=720, description="Hours of usable wind that a stop must waste to raise an alert."
    )
    min_curtailment_hours: float = Field(
        default=6.0, gt=0, le=720, description="Hours of unplanned curtailment that raise an alert."
    )
    min_silence_hours: float = Field(
        default=12.0, gt=0, le=720, description="Hours without data, while other turbines report, that raise an alert."
    )
    acknowledged: tuple[str, ...] = Field(
        default=(), description="Ids of alerts that someone has seen. They stay open until the turbine recovers."
    )
    notes: tuple[AlertNote, ...] = Field(
        default=(), description="When an alert was acknowledged, and what was said. The report shows them."
    )
    owners: tuple[AlertOwner, ...] = Field(default=(), description="Who looks after an alert. The report shows it.")
    repairs: tuple[Change, ...] = Field(
        default=(), description="Closes the open alert. The reference is kept, so a failed repair raises a new one."
    )
    accepted: tuple[Change, ...] = Field(
        default=(), description="From that date the turbine's behaviour is normal: the reference is learned again."
    )
    planned: tuple[PlannedPeriod, ...] = Field(
        default=(), description="Stops and curtailment in these periods are summed as losses and raise no alert."
    )

    @field_validator("acknowledged")
    @classmethod
    def _are_ids(cls, ids: tuple[str, ...]) -> tuple[str, ...]:
        ids = tuple(name.strip().upper() for name in ids)
        for name in ids:
            if not is_alert_id(name):
                raise ValueError(f"{name!r} is not an alert's id; copy one from the report, such as U-150312-7K2F")
        return ids

    def for_turbine(self, turbine: str) -> Self:
        """What a stage of one turbine may read: its accepted changes."""
        return type(self)(accepted=tuple(entry for entry in self.accepted if entry.turbine in (turbine, WHOLE_FARM)))

    def changes_between(self, after_ns: int, before_ns: int) -> list[tuple[Change, int, str, bool]]:
        """Repairs and accepted changes in order: each with its time, a note for the alert, and whether accepted."""
        changes = []
        for entries, verb in ((self.repairs, "Repaired"), (self.accepted, "Accepted as normal")):
            for entry in entries:
                moment_ns = int(entry.date.timestamp()) * 10**9
                if after_ns <= moment_ns < before_ns:
                    note = f"{verb} on {entry.date:%Y-%m-%d}" + (f": {entry.note}" if entry.note else ".")
                    changes.append((entry, moment_ns, note, verb != "Repaired"))
        return sorted(changes, key=lambda change: change[1])

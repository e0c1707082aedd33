"""The figures of the month's end."""

from windpipe.glossary.columns import Column, Table

AVAILABILITY = Table(
    "availability",
    "Availability by time and by energy. Downtime is a stop in usable wind (mode 1), whatever its cause.",
    "turbine",
    "month",
    Column("hours", "Time with a valid wind speed and power. Gaps count neither as up nor as down."),
    Column("stopped_hours", "Time stopped in usable wind."),
    Column("time_availability_pct", "Share of `hours` that is not downtime."),
    Column("usable_wind_availability_pct", "Share of the time with usable wind in which the turbine produced."),
    Column("energy_mwh", "Energy produced in `hours`."),
    Column("lost_energy_mwh", "What the learned power curve expected during downtime. Empty while it is warming up."),
    Column("energy_availability_pct", "Produced energy as a share of produced and lost."),
    Column("note", "Why the lost energy is empty, if it is."),
)

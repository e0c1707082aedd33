"""The sections of farm.yaml that say when and where windpipe runs. None of them changes a table."""

from typing import Literal

from pydantic import Field

from windpipe.settings.section import Section, ZoneName


class ScheduleSettings(Section):
    """The nightly run under `windpipe ui`."""

    hour: int = Field(default=2, ge=0, le=23, description="Hour of the nightly run.")
    timezone: ZoneName = Field(default="UTC", description="Zone of that hour, such as Europe/Paris.")


class ExportSettings(Section):
    """Tables that each run keeps up to date in a folder, for Power BI or Excel."""

    folder: str | None = Field(
        default=None, description="Where to keep them, from the farm's folder. Not set: nowhere."
    )
    format: Literal["parquet", "csv"] = Field(default="parquet", description="Each file is named TABLE.FORMAT.")
    tables: tuple[str, ...] = Field(
        default=(
            "alerts",
            "losses",
            "daily_energy",
            "availability",
            "stop_causes",
            "unlogged_stops",
            "waterfall",
            "metering",
            "wind_index",
            "curtailment_orders",
            "gains",
        ),
        description="Any of the tables.",
    )


class DeploymentSettings(Section):
    """Where the work is done and kept. Addresses with secrets come from the environment."""

    engine: Literal["embedded", "celery"] = Field(
        default="embedded",
        description="`embedded`, or `celery` for PostgreSQL, Redis and workers. WINDPIPE_ENGINE overrides it.",
    )
    store: str | None = Field(
        default=None,
        description="A folder or a URL such as s3://bucket/farm, in place of FARM/store. WINDPIPE_STORE overrides it.",
    )
    processes: int | None = Field(
        default=None, ge=1, description="The worker processes of one run. By default, one per core."
    )
    turbines_per_run: int = Field(default=10, ge=1, description="With `celery`, the turbines sent to a worker at once.")

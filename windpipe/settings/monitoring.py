"""The `monitoring` section of farm.yaml."""

from pydantic import Field

from windpipe.settings.section import Section


class MonitoringSettings(Section):
    """When windpipe says that it is no longer watching. This changes no table."""

    stale_after_h: float = Field(
        default=48, gt=0, le=1e6, description="The farm is stale when its newest row is this old."
    )

"""One farm's share of a Dagster deployment: its names, and which runs are its own."""

import re
import uuid
from dataclasses import dataclass
from pathlib import Path

import dagster as dg

from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.pipeline import internals

FARM_TAG = internals.hidden_tag("farm")
LOCATION = "windpipe"
"""The name of the code location under `windpipe ui`."""

_INSTANCE_ID = "windpipe_instance_id"


@dataclass(frozen=True)
class Namespace:
    folder: Path
    prefix: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_]*", self.prefix):
            raise UserError(
                f"{self.folder}: the prefix {self.prefix!r} cannot be part of Dagster's names. "
                "Use only the letters A to Z, digits and underscores."
            )

    def key(self, asset: str) -> dg.AssetKey:
        return dg.AssetKey([self.prefix, asset] if self.prefix else asset)

    def name(self, name: str) -> str:
        """Of a job, op, group, schedule, sensor, resource or set of partitions."""
        return f"{self.prefix}_{name}" if self.prefix else name

    @property
    def farm_resource_key(self) -> str:
        return self.name("windpipe_farm")

    @property
    def io_manager_key(self) -> str:
        return self.name("windpipe_tables")

    @property
    def run_tags(self) -> dict[str, str]:
        return {FARM_TAG: str(self.folder.resolve())}

    def open(self, instance: dg.DagsterInstance) -> Farm:
        """The farm, with the record of what this instance has been told of it."""
        farm = Farm.open_with_last_good_settings(self.folder)
        if not self.is_farms_own(instance):
            farm.told_folder = farm.dagster_home / "told" / self.name(_identity_of(instance))
        return farm

    def is_farms_own(self, instance: dg.DagsterInstance) -> bool:
        """Whether this is the instance of `windpipe run` and `windpipe ui`, and not a deployment of the user's."""
        return not self.prefix and internals.is_kept_in(instance, self.folder / "dagster")

    def owns(self, run: dg.DagsterRun, instance: dg.DagsterInstance) -> bool:
        """Whether the run holds nothing but this farm's work."""
        if run.tags.get(FARM_TAG) == self.run_tags[FARM_TAG]:
            return True
        return internals.location_of(run) == LOCATION and self.is_farms_own(instance)


def _identity_of(instance: dg.DagsterInstance) -> str:
    """A name that lasts as long as the instance's history. Partition keys are the one public place to keep it."""
    if not instance.get_dynamic_partitions(_INSTANCE_ID):
        instance.add_dynamic_partitions(_INSTANCE_ID, [uuid.uuid4().hex[:12]])
    return instance.get_dynamic_partitions(_INSTANCE_ID)[0]

"""The `inbox` asset, and its checks: the files can be read, data keeps coming, and the settings can be used."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import dagster as dg

from windpipe import clock
from windpipe.engine.runtime import release_memory
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.plan import departed_folders
from windpipe.farm.told import ToldOfWhole
from windpipe.inbox.scanning import blanked_values, has_been_live, read_inbox
from windpipe.pipeline.metadata import ROW_COUNT
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.partitions import register_turbines
from windpipe.pipeline.resources import as_failure, farm_of
from windpipe.pipeline.specs import INBOX, INBOX_VERSION, table_metadata
from windpipe.progress import progress
from windpipe.schema.tables.exports import FILES

_CHECKS = {
    "files_readable": "No file had to be set aside.",
    "no_error_codes": "No value in the files had to be blanked as a logger's mark for no value, such as -9999.",
    "data_is_fresh": "The newest row is no older than `monitoring.stale_after_h`, by the clock.",
    "settings_valid": "farm.yaml can be used. If not, the last good settings stay in force.",
}


class InboxConfig(dg.Config):
    growing: list[str] = []  # noqa: RUF012
    """Files that are still being written, and are left for a later run."""


@dataclass(frozen=True)
class InboxVerdict:
    passed: bool
    detail: str
    """The same for as long as the verdict stands, so that the sensor logs it once."""


def inbox_verdicts(farm: Farm) -> dict[str, InboxVerdict]:
    problems = farm.sources.problems()
    codes = [f"{name}: {blanked_values(source)}" for name, source in farm.catalogue.items() if source.blanked_codes]
    last_good = f"Running on the last good settings. {farm.settings_error}"
    return {
        "files_readable": InboxVerdict(not problems, "\n".join(problems) or "All files were read."),
        "no_error_codes": InboxVerdict(not codes, "\n".join(codes) or "No value was blanked."),
        "data_is_fresh": _freshness(farm),
        "settings_valid": InboxVerdict(
            not farm.settings_error, last_good if farm.settings_error else "It can be used."
        ),
    }


def _freshness(farm: Farm) -> InboxVerdict:
    newest_row, limit_h = farm.sources.newest_row, farm.settings.monitoring.stale_after_h
    if newest_row is None:
        return InboxVerdict(False, f"{farm.inbox} holds no data that can be used.")
    newest = f"The newest row is from {newest_row:%Y-%m-%d %H:%M} UTC"
    if (clock.now() - newest_row).total_seconds() <= limit_h * 3600:
        return InboxVerdict(True, f"{newest}.")
    if not has_been_live(farm):
        return InboxVerdict(True, f"{newest}. The farm has only ever had historical data, so no more is expected.")
    return InboxVerdict(False, f"{newest}, over {limit_h:g} hours ago. Check the export to the inbox.")


def inbox_asset(names: Namespace) -> dg.AssetsDefinition:
    key = names.key(INBOX)
    spec = dg.AssetSpec(
        key,
        description="The exports in the inbox, read into one set of names.",
        group_name=names.name("input"),
        kinds={"csv", "excel", "parquet"},
        code_version="1",
        metadata=table_metadata(FILES),
        skippable=True,
    )

    @dg.multi_asset(
        name=names.name(INBOX),
        specs=[spec.with_io_manager_key(names.io_manager_key)],
        check_specs=[dg.AssetCheckSpec(name, asset=key, description=text) for name, text in _CHECKS.items()],
        can_subset=True,
        required_resource_keys={names.farm_resource_key},
    )
    def inbox(context: dg.AssetExecutionContext, config: InboxConfig):  # type: ignore[no-untyped-def]
        farm = farm_of(context, names)
        with as_failure():
            if context.selected_asset_keys:
                yield from _read(context, names, farm, config)
            for name, verdict in inbox_verdicts(farm).items():
                if dg.AssetCheckKey(key, name) in context.selected_asset_check_keys:
                    yield dg.AssetCheckResult(
                        check_name=name, passed=verdict.passed, metadata={"detail": verdict.detail}
                    )

    return inbox


def _read(context: dg.AssetExecutionContext, names: Namespace, farm: Farm, config: InboxConfig) -> Iterator[Any]:
    def say(line: str) -> None:
        progress(line)
        context.log.info(line)

    with farm.locks.hold(STORE_LOCK):
        farm.forget_cached()
        read = read_inbox(farm, say, growing=frozenset(config.growing))
        for folder in departed_folders(farm):
            farm.store.remove(folder)
        turbines = register_turbines(context.instance, names, farm)
    release_memory()
    sources, told = farm.catalogue.values(), ToldOfWhole(farm, "inbox")
    metadata: dict[str, Any] = {
        ROW_COUNT: len(sources),
        "files read now": len(read),
        "turbines": len(turbines),
        "rows in files": sum(source.rows_in for source in sources),
        "rows set aside": sum(sum(source.set_aside.values()) for source in sources),
        "digest of the files": told.digest,
    }
    yield dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(INBOX_VERSION))
    told.save()

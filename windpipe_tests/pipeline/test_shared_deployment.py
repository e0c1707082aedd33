"""Two farms and a user's own assets in one code location, on the user's own instance."""

import re
from unittest import mock

import dagster as dg
import pandas as pd
import pytest

from windpipe.definitions import build_definitions
from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.pipeline import automation, liveness, sensors
from windpipe.pipeline.namespace import Namespace
from windpipe_tests import farms
from windpipe_tests.pipeline.dagster_state import latest_materialisation, metadata_of, not_fresh, range_tags
from windpipe_tests.requirements import CHECKOUT


@pytest.fixture(scope="module")
def folders(tmp_path_factory, finished_farm):
    """The north farm was computed by `windpipe run`, and the south one by the deployment."""
    root = tmp_path_factory.mktemp("deployment")
    farms.copy_of(finished_farm, root / "north")
    farms.new_farm(
        root / "south", all=farms.scada("2022-01-01", "2022-01-04").query("turbine == 'T01'").assign(turbine="S|1")
    )
    return root


def both_farms(folders):
    return dg.Definitions.merge(*(build_definitions(folders / name, prefix=name) for name in ("north", "south")))


@pytest.fixture(scope="module")
def instance(folders):
    with dg.DagsterInstance.ephemeral() as instance:
        for name in ("north", "south"):
            with mock.patch.object(automation, "_WATCH_GROWTH_S", 0):
                both_farms(folders).resolve_job_def(f"{name}_update").execute_in_process(instance=instance)
        yield instance


@pytest.fixture(scope="module")
def farm_definitions(folders, instance):
    """Loaded again after the first update, which found the south farm's months."""
    return both_farms(folders)


def execute(definitions, instance, assets, **options):
    keys = [dg.AssetKey.from_user_string(asset) for asset in assets]
    job = definitions.resolve_implicit_global_asset_job_def()
    return job.execute_in_process(instance=instance, asset_selection=keys, **options)


def loaded(farm_definitions, instance, asset, like=None, also=(), metadata=None, **options):
    """What a user's asset gets, when it is partitioned `like` one of windpipe's."""
    partitions = like and farm_definitions.resolve_assets_def(dg.AssetKey.from_user_string(like)).partitions_def
    got = []

    @dg.asset(ins={"rows": dg.AssetIn(key=asset.split("/"), metadata=metadata)}, partitions_def=partitions)
    def mine(rows: pd.DataFrame) -> None:
        got.append(rows)

    definitions = dg.Definitions.merge(farm_definitions, dg.Definitions(assets=[mine]))
    result = execute(definitions, instance, ["mine", *also], **options)
    assert result.asset_materializations_for_node("mine")
    return got[0]


def test_each_farm_has_its_own_keys_partitions_and_automation(farm_definitions, instance):
    dg.Definitions.validate_loadable(farm_definitions)
    assert {key.path[0] for key in farm_definitions.resolve_all_asset_keys()} == {"north", "south"}
    assert instance.get_dynamic_partitions("north_turbine") == ["T01", "T02"]
    assert len(instance.get_dynamic_partitions("south_turbine")) == 1
    named = [*farm_definitions.jobs, *farm_definitions.sensors, *farm_definitions.schedules]
    assert all(each.name.startswith(("north_", "south_")) for each in named)
    assert not_fresh(farm_definitions, instance) == {}
    for name in ("north", "south"):
        context = dg.build_sensor_context(instance, definitions=farm_definitions)
        tick = farm_definitions.resolve_sensor_def(f"{name}_inbox_sensor").evaluate_tick(context)
        assert tick.skip_message == "Nothing new."


def test_with_no_prefix_the_released_names_stay_and_the_users_defaults_too(folders):
    own = dg.Definitions(executor=dg.multiprocess_executor, resources={"io_manager": dg.mem_io_manager, "farm": 1})
    definitions = dg.Definitions.merge(build_definitions(str(folders / "north")), own)
    assert {dg.AssetKey(name) for name in ("inbox", "scores", "report")} < set(definitions.resolve_all_asset_keys())
    assert {each.name for each in [*definitions.jobs, *definitions.sensors, *definitions.schedules]} >= {
        *("update", "read_inbox", "analyse_turbines", "analyse_farm", "write_report"),
        *("nightly", "inbox_sensor", "failure_sensor"),
    }


def test_a_prefix_that_dagster_cannot_use_is_refused(folders):
    with pytest.raises(UserError, match="the prefix 'north farm' cannot be part of Dagster's names"):
        build_definitions(folders / "north", prefix="north farm")


def test_a_users_asset_gets_the_rows_of_its_partition_or_range(farm_definitions, instance, folders):
    scores = Farm.open(folders / "north").table("scores")
    month = scores["time"].dt.strftime("%Y-%m")
    cases = [
        ("north/scores", {"partition_key": "2022-02|T02"}, (month == "2022-02") & (scores["turbine"] == "T02")),
        ("north/scores", {"tags": range_tags("2022-02|T01", "2022-03|T02")}, month.isin(["2022-02", "2022-03"])),
        ("north/alerts", {"partition_key": "2022-03"}, month == "2022-03"),
        (None, {}, month > ""),
    ]
    for like, options, wanted in cases:
        rows = loaded(farm_definitions, instance, "north/scores", like, **options)
        pd.testing.assert_frame_equal(rows, scores[wanted].reset_index(drop=True))


def test_a_users_asset_runs_after_windpipes_in_the_same_run(farm_definitions, instance):
    before = len(instance.fetch_materializations(dg.AssetKey(["north", "scores"]), limit=100).records)
    tags = range_tags("2022-02|T01", "2022-03|T01")
    rows = loaded(farm_definitions, instance, "north/scores", "north/scores", also=["north/scores"], tags=tags)
    assert len(rows) == (28 + 31) * 144
    assert len(instance.fetch_materializations(dg.AssetKey(["north", "scores"]), limit=100).records) == before + 2


def test_every_asset_gives_as_many_rows_as_it_says_with_the_columns_that_it_declares(farm_definitions, instance):
    with farm_definitions.get_asset_value_loader(instance) as loader:
        for spec in farm_definitions.resolve_all_asset_specs():
            if spec.key.path[0] == "north":
                partition = {dg.MultiPartitionsDefinition: "2022-03|T02", dg.MonthlyPartitionsDefinition: "2022-03"}
                key = partition.get(type(spec.partitions_def))
                rows = loader.load_asset_value(spec.key, partition_key=key)
                assert {column.name for column in spec.metadata["dagster/column_schema"].columns} <= set(rows), spec.key
                if key:
                    told = metadata_of(latest_materialisation(instance, spec.key.to_user_string(), key))
                    assert len(rows) == told["dagster/row_count"], spec.key


def test_an_input_may_name_another_table_and_its_columns(farm_definitions, instance):
    metadata = {"table": "quality", "columns": ["turbine", "month"]}
    rows = loaded(farm_definitions, instance, "south/validated", metadata=metadata)
    assert rows.drop_duplicates().to_numpy().tolist() == [["S|1", "2022-01"]]


def test_the_example_in_the_docs_runs(folders, instance, monkeypatch):
    [example] = re.findall(r"^```py\n(.*?)^```", (CHECKOUT / "docs" / "dagster.md").read_text(), re.M | re.S)
    monkeypatch.chdir(folders)
    exec(example, found := {})
    result = execute(found["defs"], instance, ["residual_by_day"], tags=range_tags("2022-03|T02", "2022-04|T02"))
    assert result.success
    daily = pd.read_csv(folders / "residuals" / "T02 2022-04.csv")
    # T02 was misaligned by 25 degrees on 22 March.
    assert len(daily) == 10 and daily["residual_kw"].mean() < 0


def test_other_peoples_runs_are_left_alone(folders, instance, farm_definitions, monkeypatch):
    monkeypatch.setattr(liveness, "_ENDS_WITHIN_S", 0)
    monkeypatch.setattr(liveness, "_STARTS_WITHIN_S", -1)
    north, south = (Namespace(folders / name, name) for name in ("north", "south"))
    started = dg.DagsterRunStatus.STARTED
    own, *others = [
        instance.add_run(dg.DagsterRun("north_update", status=started, tags=north.run_tags)),
        instance.add_run(dg.DagsterRun("north_update", status=dg.DagsterRunStatus.STARTING, tags=north.run_tags)),
        instance.add_run(dg.DagsterRun("south_update", status=started, tags=south.run_tags)),
        instance.add_run(dg.DagsterRun("update", status=started)),
        instance.add_run(dg.DagsterRun("__ASSET_JOB", status=started)),
    ]
    context = dg.build_sensor_context(instance, definitions=farm_definitions)
    farm_definitions.resolve_sensor_def("north_inbox_sensor").evaluate_tick(context)
    assert instance.get_run_by_id(own.run_id).is_failure
    assert [instance.get_run_by_id(run.run_id).status for run in others] == [run.status for run in others]

    told = []
    monkeypatch.setattr(sensors, "notify_of_failure", lambda farm, incident, run_id, *_: told.append(run_id))
    for run in (own, *others[1:]):
        failure = dg.DagsterEvent(dg.DagsterEventType.RUN_FAILURE.value, run.job_name)
        context = dg.build_run_status_sensor_context("north_failure_sensor", failure, instance, run).for_run_failure()
        farm_definitions.resolve_sensor_def("north_failure_sensor")(context)
    assert told == [own.run_id]

"""The parts of Dagster that are not public. A failure here names what Dagster changed in `pipeline/internals.py`."""

import ast
import inspect
import sqlite3

import dagster as dg
import pytest
from dagster._annotations import is_public
from dagster._core.definitions.data_version import DataProvenance, extract_data_version_from_entry
from dagster._core.storage import tags as dagster_tags

from windpipe.pipeline import internals
from windpipe.pipeline.resources import failure_of
from windpipe_tests.pipeline.dagster_state import range_tags
from windpipe_tests.requirements import CHECKOUT

LETTERS = dg.StaticPartitionsDefinition(["a", "b"])
KEY = dg.AssetKey(["farm", "table"])


def job_of(body, *others):
    @dg.multi_asset(
        specs=[dg.AssetSpec(KEY, partitions_def=LETTERS, skippable=True)],
        check_specs=[internals.partitioned_check_spec("sound", KEY, "", LETTERS)],
        can_subset=True,
    )
    def step(context):
        yield from body(context)

    job = dg.define_asset_job("job", executor_def=dg.in_process_executor)
    return dg.Definitions(assets=[step, *others], jobs=[job]).resolve_job_def("job")


def execute(instance, job, **tags):
    run = internals.create_run(instance, job, {}, range_tags("a", "b") | tags, None, "somewhere")
    internals.execute_here(instance, job, run)
    return instance.get_run_by_id(run.run_id)


@pytest.fixture
def instance():
    with dg.DagsterInstance.ephemeral() as ephemeral:
        yield ephemeral


def test_no_other_module_uses_a_private_part():
    found = []
    for path in (CHECKOUT / "windpipe" / "pipeline").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())) if path.name != "internals.py" else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("dagster") and "._" in node.module:
                found.append((path.name, node.module))
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value).split(".")[-1] == "instance":
                member = inspect.getattr_static(dg.DagsterInstance, node.attr, None)
                if member and not is_public(member):
                    found.append((path.name, node.attr))
    assert found == []


def test_the_tags_keep_their_names():
    assert internals.NO_AUTOMATIC_EVENTS_TAG == dagster_tags.EXTERNALLY_MANAGED_ASSETS_TAG
    assert dagster_tags.get_tag_type(internals.hidden_tag("farm")) == dagster_tags.TagType.HIDDEN


def test_dagster_reads_the_version_tags(instance):
    tags = internals.version_tags("digest", "3", {KEY: ("parent's", 7)})
    instance.report_runless_asset_event(dg.AssetMaterialization("child", tags=tags))
    event = instance.get_latest_materialization_event(dg.AssetKey("child"))
    assert extract_data_version_from_entry(event) == dg.DataVersion("digest")
    assert DataProvenance.from_tags(tags) == DataProvenance("3", {KEY: dg.DataVersion("parent's")}, {KEY: 7}, False)


def test_a_run_without_automatic_events_fails_only_what_it_marks_as_attempted(instance):
    def body(context):
        internals.mark_as_attempted(context, KEY, "b")
        raise dg.Failure("The cause.", metadata={"error": "StagesFailed"})

    run = execute(instance, job_of(body), **{internals.NO_AUTOMATIC_EVENTS_TAG: "true"})
    statuses = instance.get_status_by_partition(KEY, ["a", "b"], LETTERS)
    assert (statuses["a"], statuses["b"].value) == (None, "FAILED")
    assert instance.all_logs(run.run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED) == []
    assert internals.step_failures(instance, run.run_id) == [("The cause.", {"error": "StagesFailed"})]


def test_outputs_without_events_start_the_next_step_and_leave_its_events_alone(instance):
    @dg.asset(deps=[KEY], partitions_def=LETTERS)
    def later() -> None:
        pass

    assert execute(instance, job_of(lambda context: internals.outputs_without_events(context, [KEY]), later)).is_success
    assert instance.get_materialized_partitions(KEY) == set()
    assert instance.get_materialized_partitions(later.key) == {"a", "b"}


def test_a_check_points_at_its_partitions_materialisation(instance):
    def body(context):
        yield dg.AssetMaterialization(KEY, partition="a")
        target = internals.check_target(instance.fetch_materializations(KEY, limit=1).records[0])
        yield dg.AssetCheckEvaluation(KEY, "sound", True, target_materialization_data=target, partition="a")

    execute(instance, job_of(body))
    infos = instance.event_log_storage.get_asset_check_partition_info([dg.AssetCheckKey(KEY, "sound")])
    [told] = [info for info in infos if info.partition_key == "a"]
    assert told.latest_target_materialization_storage_id and told.is_current


def test_a_run_has_a_code_location_and_can_be_tagged_and_failed(instance):
    job = job_of(lambda context: [])
    parent = internals.create_run(instance, job, {}, {}, None, "first")
    run = internals.create_run(instance, job, {}, {}, parent, "second")
    assert (internals.location_of(run), run.remote_job_origin.job_name) == ("first", "job")
    assert run.remote_job_origin.repository_origin.repository_name == dg.Definitions().get_repository_def().name
    assert not internals.reload_location_of(run)
    internals.add_run_tags(instance, run.run_id, {"seen": "yes"})
    internals.mark_as_failed(instance, run, "It was killed.")
    assert instance.get_run_by_id(run.run_id).tags["seen"] == "yes"
    assert str(failure_of(instance, run.run_id)).endswith("did not finish: It was killed.")


def test_a_code_server_can_be_reloaded():
    from dagster._core.remote_origin import GrpcServerCodeLocationOrigin

    client = GrpcServerCodeLocationOrigin(host="127.0.0.1", socket="unused").create_client()
    assert "timeout" in inspect.signature(client.reload_code).parameters


def test_the_event_log_keeps_its_connections(tmp_path, monkeypatch):
    internals.create_sqlite_databases(tmp_path)
    overrides = {"storage": {"custom": {"module": "windpipe.pipeline.storage", "class": "FarmStorage"}}}
    overrides["storage"]["custom"]["config"] = {"farm": str(tmp_path)}
    (tmp_path / "farm.yaml").touch()
    with dg.DagsterInstance.local_temp(str(tmp_path), overrides) as instance:
        assert internals.is_kept_in(instance, tmp_path / "dagster")
        event = dg.AssetMaterialization(KEY, tags=internals.version_tags("digest", "1", {}))
        instance.report_runless_asset_event(event)
        with monkeypatch.context() as patch:
            patch.setattr(sqlite3.dbapi2, "connect", lambda *_, **__: pytest.fail("Dagster made a new connection"))
            patch.setattr("sqlalchemy.inspect", lambda *_, **__: pytest.fail("Dagster read the schema again"))
            instance.report_runless_asset_event(event)
        assert len(instance.fetch_materializations(KEY, limit=5).records) == 2
        instance.wipe_assets([KEY])
        assert instance.fetch_materializations(KEY, limit=5).records == []


def test_the_celery_launcher_has_what_windpipe_uses(instance, monkeypatch):
    pytest.importorskip("dagster_celery")
    from windpipe.pipeline.celery_runs import FarmRunLauncher

    launcher = FarmRunLauncher(default_queue="runs", broker="memory://", backend="cache+memory://")
    launcher.register_instance(instance)
    monkeypatch.setattr(type(instance), "run_launcher", launcher)
    app, queue = internals.celery_of(instance)
    internals.declare_celery_task(app)
    assert queue == "runs" and "execute_job" in app.tasks
    assert launcher._local._instance is instance
    assert list(inspect.signature(instance.launch_run).parameters) == ["run_id", "workspace"]

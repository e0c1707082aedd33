"""The farm as a Dagster resource, and how a user's mistake crosses a run's border."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from windpipe import errors
from windpipe.engine.runtime import tune_process
from windpipe.farm.folder import Farm
from windpipe.pipeline import internals
from windpipe.pipeline.liveness import showing_alive
from windpipe.pipeline.namespace import Namespace


def farm_resource(names: Namespace) -> dg.ResourceDefinition:
    @dg.resource(description="The farm folder, with its settings as they are when the run starts.")
    def farm(context: dg.InitResourceContext) -> Iterator[Farm]:
        assert context.instance and context.run and context.log
        tune_process()
        with as_failure():
            opened = names.open(context.instance)
        if opened.settings_error:
            context.log.error(f"Running on the last good settings. {opened.settings_error}")
        if names.owns(context.run, context.instance):
            with showing_alive(opened, context.instance, context.run.run_id):
                yield opened
        else:
            yield opened

    return farm


def farm_of(context: dg.AssetExecutionContext | dg.OpExecutionContext, names: Namespace) -> Farm:
    farm: Farm = getattr(context.resources, names.farm_resource_key)
    farm.forget_cached()
    return farm


@contextmanager
def as_failure() -> Iterator[None]:
    try:
        yield
    except errors.UserError as error:
        raise dg.Failure(str(error), metadata={"error": type(error).__name__}, allow_retries=False) from error


def failure_of(instance: dg.DagsterInstance, run_id: str) -> Exception:
    """Why the run failed: the user's error if it was one."""
    for description, metadata in internals.step_failures(instance, run_id):
        if "error" in metadata:
            return getattr(errors, str(metadata["error"]), errors.UserError)(description)
        return RuntimeError(f"Run {run_id} failed:\n{description}")
    cause = internals.run_failure_cause(instance, run_id) or "it was cancelled"
    return errors.RunCutShort(f"Run {run_id} did not finish: {cause}")

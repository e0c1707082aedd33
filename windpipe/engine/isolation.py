"""Computing a stage, and finding the turbine that makes a farm-wide one fail, so that it does not stop the others."""

import traceback
from dataclasses import replace
from typing import Any, cast

from windpipe.engine.results import Results
from windpipe.engine.stage import Result, Stage
from windpipe.errors import StoreError

_MOST_LEFT_OUT = 3
"""If more turbines fail, the fault is the stage's and not theirs."""


def compute_without_failing_turbines(stage: Stage, inputs: Results) -> tuple[Result, dict[str, str]]:
    """The result, and the traceback of each turbine that had to be left out. Raises if leaving out does not help."""
    try:
        return stage.compute(cast(Any, inputs)), {}
    except (StoreError, MemoryError):
        raise
    except Exception:
        most = min(_MOST_LEFT_OUT, len(inputs.members) // 2)
        errors = _failing_alone(stage, inputs, list(inputs.members), most) if most else {}
        if not 0 < len(errors) <= most:
            raise
    return _compute_for(stage, inputs, [name for name in inputs.members if name not in errors]), errors


def _compute_for(stage: Stage, inputs: Results, turbines: list[str]) -> Result:
    return stage.compute(cast(Any, replace(inputs, members={name: inputs.members[name] for name in turbines})))


def _failing_alone(stage: Stage, inputs: Results, suspects: list[str], most: int) -> dict[str, str]:
    """The traceback of each suspect that fails alone, found by halving. It gives up after more than `most`."""
    errors: dict[str, str] = {}
    for half in (suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]):
        if len(errors) > most:
            break
        try:
            _compute_for(stage, inputs, half)
        except (StoreError, MemoryError):
            raise
        except Exception:
            is_alone = len(half) == 1
            errors |= (
                {half[0]: traceback.format_exc()}
                if is_alone
                else _failing_alone(stage, inputs, half, most - len(errors))
            )
    return errors

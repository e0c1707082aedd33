"""The farm's month in the wind power index: each turbine against its neighbours, and against the farm."""

import pandas as pd

from windpipe.engine.stage import FarmInputs, Need, Result, Stage
from windpipe.performance.coherence import INDEX_COLUMNS, pair_coherence
from windpipe.performance.farm_means import daily_index, farm_index
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.schema.tables.power_index import COHERENCE, DAILY_INDEX, FARM_INDEX


def compute_coherence(inputs: FarmInputs) -> Result:
    tables = ((name, inputs.of(name).table("wpi", columns=(*INDEX_COLUMNS, "mode"))) for name in inputs.turbines)
    indices = {name: index for name, index in tables if index["wpi"].notna().any()}
    if not indices:
        return Result(skipped={"coherence": "No turbine has a wind power index in this month."})
    settings = inputs.settings.index
    pairs = pair_coherence(
        indices,
        nearest_neighbours({name: inputs.turbines[name] for name in indices}, settings.neighbours),
        pair_tolerance_pct=settings.pair_tolerance_pct,
        common_tolerance_pct=settings.common_tolerance_pct,
    )
    verdicts = pairs.loc[pairs["period"] == "month", "verdict"].value_counts()
    days = pd.concat([daily_index(index).assign(turbine=name) for name, index in indices.items()], ignore_index=True)
    return Result(
        {COHERENCE.name: pairs, FARM_INDEX.name: farm_index(indices.values()), DAILY_INDEX.name: days},
        figures={f"{verdict}_pairs": int(count) for verdict, count in sorted(verdicts.items())},
        skipped={"coherence": "It needs two turbines with data at the same time."} if pairs.empty else {},
    )


STAGES = (
    Stage(
        "coherence",
        "wind_power_index",
        "Whether neighbours' indices agree, by day and month, and the farm's index.",
        compute_coherence,
        needs=(Need("wpi"),),
        sections=("index.neighbours", "index.pair_tolerance_pct", "index.common_tolerance_pct"),
        tables=(COHERENCE, FARM_INDEX, DAILY_INDEX),
        scope="farm",
    ),
)

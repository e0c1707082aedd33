"""The studies that PAAD and the thesis each make on one turbine. So does this stage, whatever the farm's size."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from windpipe.components.chain_study import ChainStudy, detection_scores, target_accuracy
from windpipe.components.classifier import HEALTHY
from windpipe.components.fault_log import fault_labels, fault_periods
from windpipe.components.paad import paad_signals
from windpipe.components.paad_study import network_study
from windpipe.components.parts import monitored_signals
from windpipe.components.svr_regression import chain_inputs
from windpipe.components.timeline import evenly, is_loaded, timeline
from windpipe.engine.stage import FarmInputs, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.evaluation.detection import roc
from windpipe.phrases import listed
from windpipe.scada.cleaning import is_operating
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.columns import Table
from windpipe.schema.tables import studies
from windpipe.stages.curves import STUDIES_ARE_OFF, WINDOW, stacked

_NETWORKS, _CHAIN = "PAAD's study of networks", "one turbine's model on the others"
_NETWORK_ROWS, _NETWORK_ITERATIONS = 1000, 60
_TRAINING_SHARE = 0.8
_TRAINING_ROWS, _TESTED_ROWS, _TESTED_ROWS_WITH_FAULTS = 1200, 500, 2000
_STORED_ROWS, _ROC_POINTS = 250, 60
_TABLES = (
    studies.PAAD_NETWORKS,
    studies.CHAIN_VARIANCE,
    studies.CHAIN_ACCURACY,
    studies.CHAIN_ROWS,
    studies.CHAIN_INDICES,
    studies.CHAIN_DETECTION,
    studies.CHAIN_ROC,
)


def study_models(inputs: FarmInputs) -> Result:
    if not inputs.settings.studies.enabled:
        return Result(skipped=dict.fromkeys((_NETWORKS, _CHAIN), STUDIES_ARE_OFF))
    name = max(inputs.turbines, key=lambda name: _suitability(inputs, name))
    rows, turbine = _loaded_rows(inputs, name), inputs.turbines[name]
    if has_daily_rows(inputs.of(name).table("clean", columns=["interval_min"])):
        return Result(skipped=dict.fromkeys((_NETWORKS, _CHAIN), WHY_NOT_DAILY))
    result = Result(figures={"trained_on": name})
    try:
        networks = network_study(rows[rows["healthy"]], turbine.rated_power_kw, _NETWORK_ROWS, _NETWORK_ITERATIONS)
        result.tables[studies.PAAD_NETWORKS.name] = networks.assign(turbine=name)
    except TooLittleData as shortage:
        result.skipped[_NETWORKS] = f"Too little data on {name}: {shortage}."

    split = int(_TRAINING_SHARE * len(rows))
    training = rows.iloc[evenly(rows["healthy"].to_numpy()[:split], _TRAINING_ROWS)]
    false_alarm_share = inputs.settings.components.false_alarm_pct / 100
    try:
        chains = {
            feature: ChainStudy(training, feature, turbine.rotor_diameter_m, false_alarm_share)
            for feature in (("cubic", "betz") if turbine.rotor_diameter_m else ("cubic",))
        }
    except TooLittleData as shortage:
        result.skipped[_CHAIN] = f"Too little data on {name}: {shortage}."
        return result

    def samples() -> Iterator[tuple[str, str, pd.DataFrame]]:
        yield name, "training", training
        yield name, "validation", _sample(rows.iloc[split:])
        columns = [*rows.columns, "time", "excluded"]
        yield from (
            (other, "test", _sample(_loaded_rows(inputs, other, columns))) for other in inputs.turbines if other != name
        )

    parts, untested = defaultdict(list), {}
    for tested, part, sample in samples():
        for feature, chain in chains.items():
            if (residuals := chain.residuals(sample)).empty:
                untested[tested] = True
                continue
            for table, found in _judged(chain, sample, residuals, keep_rows=feature == "cubic").items():
                parts[table].append(found.assign(turbine=tested, part=part, feature=feature, trained_on=name))
    variances = {feature: chain.explained_variance() for feature, chain in chains.items()}
    parts[studies.CHAIN_VARIANCE].append(stacked(variances, "feature").assign(turbine=name))
    for table, found_parts in parts.items():
        result.tables[table.name] = (
            pd.concat(found_parts).assign(month=inputs.month).reindex(columns=list(table.columns))
        )
    if untested:
        result.skipped[_CHAIN] = f"No row of {listed(list(untested))} has all the signals of {name}'s model."
    return result


def _judged(
    chain: ChainStudy, sample: pd.DataFrame, residuals: pd.DataFrame, keep_rows: bool
) -> dict[Table, pd.DataFrame]:
    indices, faulty = chain.indices(residuals), sample.loc[residuals.index, "faulty"].to_numpy()
    tables = {
        studies.CHAIN_ACCURACY: target_accuracy(sample, residuals),
        studies.CHAIN_DETECTION: detection_scores(indices, faulty),
    }
    if faulty.any() and not faulty.all():
        tables[studies.CHAIN_ROC] = stacked(
            {name: roc(faulty, indices[name], _ROC_POINTS) for name in indices}, "index"
        )
    if keep_rows:
        kept = residuals.iloc[:: len(residuals) // _STORED_ROWS + 1]
        measured = sample.loc[kept.index, kept.columns]
        values = pd.DataFrame({"measured": measured.stack(), "expected": (measured - kept).stack()})
        tables[studies.CHAIN_ROWS] = values.rename_axis(["time", "target"]).reset_index()
        tables[studies.CHAIN_INDICES] = indices.assign(faulty=faulty).reset_index()
    return tables


def _suitability(inputs: FarmInputs, name: str) -> tuple[bool, bool, int, int]:
    """Best is a turbine that runs, has no logged fault in the window, has the most signals and the most normal rows."""
    month = inputs.of(name).table("clean")
    normal = month[month["excluded"] == ""]
    periods = fault_periods(_own_faults(inputs, name), inputs.settings.components.fault_lead_days)
    start, end = (
        pd.Timestamp(inputs.months(WINDOW.first)[0], tz="UTC"),
        pd.Timestamp(inputs.month, tz="UTC") + pd.offsets.MonthBegin(),
    )
    has_fault = ((periods["fails"] >= start) & (periods["begins"] < end)).any()
    return len(normal) > 0, not has_fault, int(normal.notna().any().sum()), len(normal)


def _own_faults(inputs: FarmInputs, name: str) -> pd.DataFrame:
    log = inputs.from_inbox("faults")
    return log[log["turbine"] == name]


def _loaded_rows(inputs: FarmInputs, name: str, columns: list[str] | None = None) -> pd.DataFrame:
    """By time: the window's rows under load, with whether each is `faulty` by the log, or `healthy` and normal."""
    own = inputs.of(name)
    if columns is None:
        logged = own.table("clean").columns
        signals = monitored_signals(logged)
        # A vibration's mean stands in where its deviation is empty.
        signals += [signal.removesuffix("_std") for signal in signals]
        columns = [
            "time",
            "interval_min",
            "excluded",
            "power_kw",
            *signals,
            *chain_inputs(logged),
            *paad_signals(logged),
        ]
    clean = own.table("clean", WINDOW.first, columns=list(dict.fromkeys(columns)))
    line = timeline(clean, is_operating(clean))
    line = line[is_loaded(line, own.turbine.rated_power_kw)]
    labels = fault_labels(line.index, _own_faults(inputs, name), inputs.settings.components.fault_lead_days)
    faulty = (labels != HEALTHY).to_numpy()
    return line.assign(faulty=faulty, healthy=~faulty & (line["excluded"] == "")).drop(columns="excluded")


def _sample(rows: pd.DataFrame) -> pd.DataFrame:
    most = _TESTED_ROWS_WITH_FAULTS if rows["faulty"].any() else _TESTED_ROWS
    return rows.iloc[evenly(np.ones(len(rows), dtype=bool), most)]


STAGES = (
    Stage(
        "model_studies",
        "components",
        "PAAD's 30 networks on one turbine, and the thesis's models of that turbine applied to the others.",
        study_models,
        needs=(WINDOW,),
        sections=("studies", "components.false_alarm_pct", "components.fault_lead_days"),
        inbox_inputs=("faults",),
        tables=_TABLES,
        scope="farm",
        when="study_month",
        is_study=True,
    ),
)

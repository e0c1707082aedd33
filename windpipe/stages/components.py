"""The component models, which learn each night, PAAD's monthly network, and the scores that they give."""

import time

import numpy as np
import pandas as pd

from windpipe.components.detector import ComponentDetector
from windpipe.components.drivers import OPTIONAL_DRIVERS, source_of
from windpipe.components.lagged_ridge import LaggedRidge
from windpipe.components.nightly import NightlyRidge
from windpipe.components.paad import Paad, paad_signals
from windpipe.components.parts import TEMPERATURE, component_of, is_vibration, monitored_signals
from windpipe.components.retraining import (
    LEAD_IN,
    POWER,
    AcceptedAt,
    Reference,
    first_fit,
    retrain_detector,
    retrain_paad,
)
from windpipe.components.svr_chain import SvrChain
from windpipe.components.svr_regression import chain_inputs
from windpipe.components.timeline import timeline
from windpipe.engine.stage import Check, Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.scada.cleaning import is_operating
from windpipe.schema.tables.components import COMPONENT_HEALTH, COMPONENT_RESIDUALS
from windpipe.schema.tables.runs import METRICS
from windpipe.stages.curves import WINDOW, metric_rows
from windpipe.stages.nights import last_night, month_of_nights, whole_days
from windpipe.stages.paad import PAAD_ANALYSIS, PAAD_TABLES, score_paad

_HEALTH = "component health"
_NO_SIGNAL = "No component temperature or vibration is logged."
_NO_DIAMETER = "The Betz feature needs `rotor_diameter_m` in farm.yaml."
_WARMING_UP = "Warming up: the models need 14 days of data, and five days' worth of running under load."
_NOTHING_TO_LEARN = "No whole day of this month has been learned: there was none under load, or the models are monthly."
_CHECK = "component_models_accepted"
_UNJUDGED = {"index": np.nan, "flagged": False, "loaded": False, "signal": "", "residual": np.nan}


def train_components(inputs: Inputs) -> Result:
    """The model file has the detector that scores this month, and the reference that the next month starts from."""
    reference, result = Reference.from_state(inputs.model("components")), Result()
    month, scoring = inputs.table("clean"), {}
    if not month.empty:
        started = time.perf_counter()
        is_open = inputs.from_inbox("month_is_open")
        first = -1 if is_open and reference.detector else WINDOW.first
        line = _rows(inputs, first, _columns(inputs, month, reference.detector))
        detector, first_day, nights = _learn_nights(inputs, reference, line)
        if detector:
            in_force = Reference(detector, trained_to=reference.trained_to)
            scoring = in_force.to_state() | {"first_day": first_day.isoformat()}
        if not is_open:
            _refit(inputs, reference, line, detector, result)
        elif len(whole := whole_days(nights, month)):
            result.checks.append(last_night(_CHECK, whole))
        else:
            result.figures["note"] = _NOTHING_TO_LEARN if detector else _why_no_model(month)
        if len(nights) and not is_open:
            result.figures["nights"] = month_of_nights(nights)
        _describe_models(reference, result)
        result.timings_s["fit"] = time.perf_counter() - started
    result.models["components"] = reference.to_state() | {"scoring": scoring}
    result.figures |= {
        "components": ", ".join(reference.detector.components_) if reference.detector else "none",
        "held_out_of_training": ", ".join(sorted(reference.held_out)) or "none",
    }
    return result


def _learn_nights(
    inputs: Inputs, reference: Reference, line: pd.DataFrame
) -> tuple[ComponentDetector | None, pd.Timestamp, pd.DataFrame]:
    """The detector that scores this month, the first day that it scores, and what each night learned."""
    first_day, nights = _month_start(inputs), pd.DataFrame()
    if not reference.detector and monitored_signals(line) and (blank := _blank_detector(inputs)):
        first_day = first_fit(reference, blank, line, first_day, _accepted_at(inputs)) or first_day
    if not isinstance(reference.detector, LaggedRidge):
        return reference.detector, first_day, nights
    detector = NightlyRidge.starting_from(reference.detector)
    return detector, first_day, detector.learn(line[first_day - LEAD_IN :], first_day)


def _refit(
    inputs: Inputs, reference: Reference, line: pd.DataFrame, scoring: ComponentDetector | None, result: Result
) -> None:
    month_start, accepted_at = _month_start(inputs), _accepted_at(inputs)
    if not monitored_signals(line):
        result.skipped[_HEALTH] = _NO_SIGNAL
    elif (blank := _blank_detector(inputs)) is None:
        result.skipped[_HEALTH] = _NO_DIAMETER
    elif unmodelled := retrain_detector(reference, blank, line, month_start, accepted_at, scoring):
        reasons = pd.Series(list(unmodelled)).groupby(list(unmodelled.values())).agg(", ".join)
        result.skipped[_HEALTH] = " ".join(f"No model for {names}: {why}." for why, names in reasons.items())
    network = Paad(inputs.turbine.rated_power_kw, error_share=inputs.settings.components.paad_error_pct / 100)
    try:
        retrain_paad(reference, network, line, line["normal"].to_numpy(), month_start, accepted_at)
    except TooLittleData as shortage:
        result.skipped["PAAD retraining" if reference.paad else PAAD_ANALYSIS] = f"Too little data: {shortage}."
    if reference.detector:
        components = reference.detector.components_
        kept = [name for name in components if reference.trained_to[name] < line.index[-1]]
        detail = (
            f"Kept the earlier model of {', '.join(kept)}: abnormal for much of the month, or too few healthy rows."
            if kept
            else f"Retrained {', '.join(components)}."
        )
        result.checks.append(Check(_CHECK, not kept, "warning", detail))


def _why_no_model(month: pd.DataFrame) -> str:
    return _WARMING_UP if monitored_signals(month) else _NO_SIGNAL


def _describe_models(reference: Reference, result: Result) -> None:
    if isinstance(reference.detector, LaggedRidge):
        sources = set()
        for name, component in reference.detector.components_.items():
            if models := [model for model in component["signals"] if not is_vibration(model["signal"])]:
                result.figures[f"{name}_scatter_c"] = round(max(model["scatter"] for model in models), 2)
                sources |= {source_of(driver) for model in models for driver in model["drivers"]}
        result.figures["weather_from"] = ", ".join(sorted(s for s in sources if s.endswith(TEMPERATURE))) or "nothing"


def score_components(inputs: Inputs) -> Result:
    reference = Reference.from_state(inputs.model("components"))
    month = inputs.table("clean")
    result = Result()
    if month.empty:
        return Result(skipped=dict.fromkeys((_HEALTH, PAAD_ANALYSIS), "The month has no data."))
    metrics = {}
    if scoring := (inputs.model("components", 0) or {}).get("scoring"):
        name, first_day = f"components_{inputs.settings.components.detector}", pd.Timestamp(scoring["first_day"])
        metrics[name] = _score_health(inputs, Reference.from_state(scoring), first_day, month, result)
    else:
        result.skipped[_HEALTH] = _why_no_model(month) if _blank_detector(inputs) else _NO_DIAMETER
    if reference.paad:
        line, accepted = timeline(month, is_operating(month)), reference.outdated_from(POWER, _accepted_at(inputs))
        metrics["paad"] = score_paad(reference.paad, line, accepted, result)
    else:
        result.skipped[PAAD_ANALYSIS] = "Warming up: no earlier month has a model."
    if tables := [metric_rows(model, values) for model, values in metrics.items() if values]:
        result.tables["metrics"] = pd.concat(tables, ignore_index=True)
    return result


def _score_health(
    inputs: Inputs, reference: Reference, start: pd.Timestamp, month: pd.DataFrame, result: Result
) -> dict[str, float]:
    assert reference.detector
    accepted_at = _accepted_at(inputs)
    line = _rows(inputs, -1, _columns(inputs, month, reference.detector))[start - LEAD_IN :]
    health = reference.detector.score(line, line["usable"], since=start)
    shares = health.relative[list(filter(is_vibration, health.relative))]
    table, residuals = health.table.copy(), health.residuals.join(100 * shares.add_suffix("_pct"))
    for component in reference.detector.components_:
        if accepted := reference.outdated_from(component, accepted_at):
            outdated = (table["component"] == component) & (table["time"] >= accepted)
            table.loc[outdated, list(_UNJUDGED)] = list(_UNJUDGED.values())
            own = [name for name in residuals if component_of(name.removesuffix("_pct")) == component]
            residuals.loc[accepted:, own] = np.nan
    result.tables["component_health"] = table
    result.tables["component_residuals"] = residuals.dropna(how="all").reset_index()
    flagged_pct = 100 * table[table["loaded"]].groupby("component")["flagged"].mean()
    metrics = {f"{component}_flagged_pct": share for component, share in flagged_pct.items()}
    for signal, values in residuals[health.residuals.columns].dropna(axis=1, how="all").items():
        metrics[f"{signal}_rmse"] = float(np.sqrt((values**2).mean()))
    result.figures |= {f"{component}_flagged_pct": round(share, 1) for component, share in flagged_pct.items()}
    if unjudged := sorted(set(reference.detector.components_) - set(flagged_pct.index)):
        result.skipped[_HEALTH] = (
            f"Not judged: {', '.join(unjudged)}. No row under load has the signals that the model needs, in wind and "
            "weather that it has seen; or a change was accepted and is still being learned."
        )
    return metrics


def _blank_detector(inputs: Inputs) -> ComponentDetector | None:
    settings, turbine = inputs.settings.components, inputs.turbine
    if settings.detector == "default":
        return LaggedRidge(turbine.rated_power_kw, settings.threshold)
    if settings.aerodynamic_feature == "betz" and not turbine.rotor_diameter_m:
        return None
    return SvrChain(
        turbine.rated_power_kw,
        settings.detector,
        aerodynamic=settings.aerodynamic_feature,
        rotor_diameter_m=turbine.rotor_diameter_m,
        false_alarm_share=settings.false_alarm_pct / 100,
    )


def _columns(inputs: Inputs, month: pd.DataFrame, detector: ComponentDetector | None) -> list[str]:
    """What the models read, of an export that may have hundreds of columns."""
    models = detector.components_.values() if detector else ()
    signals = {*monitored_signals(month), *(model["signal"] for component in models for model in component["signals"])}
    names = {"time", "interval_min", "excluded", "power_kw", *paad_signals(month), *signals}
    # A vibration's mean stands in where its deviation is empty.
    names.update(name.removesuffix("_std") for name in signals)
    if signals:
        names.update(OPTIONAL_DRIVERS if inputs.settings.components.detector == "default" else chain_inputs(month))
    return sorted(names)


def _rows(inputs: Inputs, first: int, columns: list[str]) -> pd.DataFrame:
    clean = inputs.table("clean", first, columns=columns)
    return timeline(clean.assign(normal=clean["excluded"] == "").drop(columns="excluded"), is_operating(clean))


def _month_start(inputs: Inputs) -> pd.Timestamp:
    return pd.Timestamp(inputs.month, tz="UTC")


def _accepted_at(inputs: Inputs) -> AcceptedAt:
    month_end = _month_start(inputs) + pd.offsets.MonthBegin()
    changes = [change for change in inputs.settings.alerts.accepted if change.date < month_end]
    return lambda component: max(
        (pd.Timestamp(change.date) for change in changes if change.covers(inputs.turbine.name, component)), default=None
    )


STAGES = (
    Stage(
        "component_model",
        "components",
        "The component models, which learn each normal day, and PAAD's network, which is refitted at a month's end.",
        train_components,
        needs=(WINDOW, Need("component_model", -1, -1)),
        sections=("components", "alerts.accepted"),
        inbox_inputs=("month_is_open",),
        models=("components",),
        checks={_CHECK: "Every component's model learned the last day, or at the end of a month was fitted again."},
        version=5,
    ),
    Stage(
        "component_scores",
        "components",
        "Component residuals and indices, and PAAD's anomalies and root cause, from models of earlier days.",
        score_components,
        needs=(Need("clean", -1), Need("component_model", -1)),
        sections=("components", "alerts.accepted"),
        tables=(COMPONENT_HEALTH, COMPONENT_RESIDUALS, *PAAD_TABLES, METRICS),
        version=5,
    ),
)

"""Scoring a component detector on a CARE to Compare folder, one event at a time."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from windpipe.components.drivers import AMBIENT, OPTIONAL_DRIVERS
from windpipe.components.lagged_ridge import LaggedRidge
from windpipe.components.parts import monitored_signals
from windpipe.components.registry import DETECTOR_NAMES
from windpipe.components.svr_chain import SvrChain
from windpipe.components.svr_regression import chain_inputs
from windpipe.errors import InputError, TooLittleData, UserError
from windpipe.evaluation.care import EventResult, care_score, judge_event
from windpipe.scada.contracts.suites import load_contracts
from windpipe.scada.reading import read_export
from windpipe.scada.validation import validate

_EVENT_INFO = "event_info.csv"
_EVENT_NUMBERS = ["event_id", "event_start_id", "event_end_id"]
_NORMAL_STATUSES = (0, 2)
# The data set gives power per unit. Any rating will do to bring it within the contracts' ranges.
_NOMINAL_KW = 2000.0


def score_care_folder(folder: Path, detector: str, progress: Callable[[str], None]) -> tuple[str, int]:
    """The CARE score and its parts as text, and how many files were set aside, for the data set or one wind farm."""
    if detector not in DETECTOR_NAMES:
        raise UserError(f"{detector!r} is not a detector. Use one of {', '.join(DETECTOR_NAMES)}.")
    descriptions = next(
        (found for depth in range(3) if (found := sorted(folder.glob("*/" * depth + _EVENT_INFO)))), None
    )
    if not descriptions:
        raise UserError(f"{folder}: it holds no {_EVENT_INFO}. Give the CARE to Compare folder, or one of its farms.")
    events = {path.parent: _read_events(path) for path in descriptions}
    if not any(_event_file(farm, number).is_file() for farm, listed in events.items() for number in listed.index):
        raise UserError(f"{folder}: it holds no datasets/<event_id>.csv. Unpack the whole data set there.")

    results: dict[str, list[EventResult]] = {}
    notes: list[str] = []
    set_aside = 0
    for farm, listed in events.items():
        name = farm.resolve().name
        present = [number for number in listed.index if _event_file(farm, number).is_file()]
        if absent := len(listed) - len(present):
            notes.append(f"Left out {absent} of the {len(listed)} events of {name}: their files are not in datasets/.")
        for done, number in enumerate(present):
            progress(f"{name}: event {number} ({done + 1} of {len(present)})")
            try:
                result, shortage = _score_event(_event_file(farm, number), listed.loc[number], detector)
            except InputError as problem:
                notes.append(f"Left out of {name}: {problem}")
                set_aside += 1
                continue
            results.setdefault(name, []).append(result)
            if shortage:
                notes.append(f"Event {number} of {name} counts as never flagged: {shortage}.")
    return _summary(folder, detector, results, notes), set_aside


def _event_file(farm: Path, number: int) -> Path:
    return farm / "datasets" / f"{number}.csv"


def _read_events(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, sep=";", encoding_errors="replace", usecols=[*_EVENT_NUMBERS, "event_label"])
        table = table.astype(dict.fromkeys(_EVENT_NUMBERS, int))
    except (OSError, ValueError):
        raise UserError(
            f"{path}: it needs event_label and whole numbers in {', '.join(_EVENT_NUMBERS)}, separated by semicolons. "
            "Copy it from the data set again."
        ) from None
    if not table["event_label"].isin(("anomaly", "normal")).all() or table["event_id"].duplicated().any():
        raise UserError(
            f"{path}: each event must be listed once, as anomaly or normal. Copy it from the data set again."
        )
    return table.set_index("event_id")


def _score_event(path: Path, event: pd.Series, detector: str) -> tuple[EventResult, str]:
    """The event's result, and why the detector could not be trained if it could not."""
    rows, is_farm_a = _read_rows(path)
    training, normal = (rows["train_test"] == "train").to_numpy(), rows["status_type_id"].isin(_NORMAL_STATUSES)
    predicted = rows[rows["train_test"] == "prediction"]
    window = np.flatnonzero(predicted["id"].between(event["event_start_id"], event["event_end_id"]))
    if not training.any() or not len(window):
        raise InputError(f"{path.name}: it has no training rows, or no prediction row in its event. Copy it again.")

    signals = _signals(rows, training, zero_is_missing=not is_farm_a)
    model = LaggedRidge(_NOMINAL_KW) if detector == "default" else SvrChain(_NOMINAL_KW, detector, joint=True)
    try:
        model.fit(signals[training], (rows["status_type_id"] == 0)[training])
        # Statuses after training are not shown to the detector, because they give the failure away.
        worst = model.score(signals, since=predicted["time"].iloc[0]).overall()
        # A hot bearing is not mended by a calm: the last verdict stands while the turbine is not under load.
        flagged, shortage = (worst.ffill().reindex(predicted["time"]) > 1).to_numpy(), ""
    except TooLittleData as error:
        flagged, shortage = np.zeros(len(predicted), dtype=bool), str(error)
    # Farm A's statuses were derived from its failure log, so they choose training rows only.
    ok = normal[predicted.index] | is_farm_a
    return judge_event(event["event_label"] == "anomaly", flagged, ok, window[0], window[-1]), shortage


def _read_rows(path: Path) -> tuple[pd.DataFrame, bool]:
    kept = ("id", "train_test", "status_type_id")
    export = read_export(path, keep=kept)
    rows = export.scada
    if rows.empty or any(name not in rows for name in kept) or rows["turbine"].nunique() > 1:
        raise InputError(f"{path.name}: it is not one turbine's rows with {', '.join(kept)}. Copy it again.")
    if not monitored_signals(rows) or not rows["power_kw"].gt(0).any():
        raise InputError(
            f"{path.name}: no power, or no temperature or vibration, was recognised. "
            "Put its farm's feature_description.csv beside datasets/."
        )
    numbers = {name: pd.to_numeric(rows[name], errors="coerce") for name in ("id", "status_type_id")}
    return rows.assign(**numbers), any("CARE to Compare A" in note for note in export.notes)


def _signals(rows: pd.DataFrame, training: np.ndarray, zero_is_missing: bool) -> pd.DataFrame:
    """The columns that detectors read, with bad values blanked."""
    watched = monitored_signals(rows)
    sensors = sorted({*watched, *(name.removesuffix("_std") for name in watched), AMBIENT} & set(rows))
    wanted = {"turbine", "time", "interval_min", "power_kw", *OPTIONAL_DRIVERS, *sensors, *chain_inputs(rows)}
    signals = rows[[name for name in rows if name in wanted]].copy()
    if zero_is_missing:
        signals[sensors] = signals[sensors].mask(signals[sensors] == 0)
    power = signals["power_kw"][training]
    signals["power_kw"] *= _NOMINAL_KW / power[power > 0].quantile(0.995)
    return validate(signals, _NOMINAL_KW, load_contracts(), None).rows


def _summary(folder: Path, detector: str, results: dict[str, list[EventResult]], notes: list[str]) -> str:
    groups = {**results, "all": [event for events in results.values() for event in events]}
    table = {}
    for name, events in (groups if len(results) > 1 else results).items():
        counts = {"anomalies": sum(event.anomaly for event in events), "normal": sum(not e.anomaly for e in events)}
        try:
            table[name] = counts | {part: f"{value:.3f}" for part, value in asdict(care_score(events)).items()}
        except ValueError:
            notes.append(f"{name} has no score of its own: it lacks anomaly events or normal ones.")
    if not table:
        raise UserError(f"{folder}: the score needs both anomaly and normal events. {' '.join(notes[:2])}")
    frame = pd.DataFrame(table).T.rename(columns={"score": "CARE score"})
    return "\n".join([f"Detector: {detector}", frame.to_string(), *notes])

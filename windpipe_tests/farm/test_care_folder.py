"""Simulated events in the layout of CARE to Compare, beside its real description files."""

import shutil

import numpy as np
import pandas as pd
import pytest

from windpipe.errors import UserError
from windpipe.evaluation.care_folder import score_care_folder
from windpipe.simulation import Fault, simulate_turbine

TRAINING_ROWS, LEAD_ROWS = 3500, 200
SHARED_TAGS = ("wind_speed_ms", "power_kw", "rotor_speed_rpm", "ambient_temp_c", "generator_bearing_1_temp_c")
TAGS = {
    "A": dict(zip(("wind_speed_3", "power_30", "sensor_52", "sensor_0", "sensor_14"), SHARED_TAGS, strict=True)),
    "B": dict(zip(("wind_speed_61", "power_62", "sensor_25", "sensor_8", "sensor_32"), SHARED_TAGS, strict=True)),
}
EVENTS = {"A": (72, 14), "B": (19, 21)}
SUFFIXES = {"average": "avg", "minimum": "min", "maximum": "max", "std_dev": "std"}


def write_farm(shared_data, root, letter, events=None, status=0):
    farm = root / f"Wind Farm {letter}"
    (farm / "datasets").mkdir(parents=True)
    for name in ("event_info.csv", "feature_description.csv"):
        shutil.copyfile(shared_data / "care" / letter / name, farm / name)
    info = pd.read_csv(farm / "event_info.csv", sep=";", index_col="event_id")
    features = pd.read_csv(farm / "feature_description.csv", sep=";", encoding_errors="replace")
    columns = [
        f"{row.sensor_name}_{SUFFIXES[kind]}"
        for row in features.itertuples()
        for kind in row.statistics_type.split(",")
    ]
    for number in EVENTS[letter] if events is None else events:
        event = info.loc[number]
        ids = np.arange(event["event_start_id"] - LEAD_ROWS - TRAINING_ROWS, event["event_end_id"] + 1)
        start = pd.Timestamp(event["event_start"]) - pd.Timedelta(minutes=10 * (LEAD_ROWS + TRAINING_ROWS))
        faults = [Fault("T01", "overheating", event["event_start"], size=80)] * (event["event_label"] == "anomaly")
        rows = simulate_turbine("T01", start, len(ids) / 144, number, faults).eval("power_kw = power_kw / 2000")
        signals = pd.DataFrame({f"{tag}_avg": rows[name] for tag, name in TAGS[letter].items()})
        if letter == "B":
            signals.iloc[1000:1300] = 0
        head = {
            "time_stamp": rows["time"].dt.tz_localize(None),
            "asset_id": 7,
            "id": ids,
            "train_test": np.where(np.arange(len(ids)) < TRAINING_ROWS, "train", "prediction"),
            "status_type_id": np.where((ids >= event["event_start_id"]) & bool(faults), status, 0),
        }
        lines = pd.DataFrame(head).join(signals).to_csv(sep=";", index=False).splitlines()
        others = [name for name in columns if name not in signals]
        padding = ";0" * len(others)
        text = "\n".join([";".join([lines[0], *others]), *(line + padding for line in lines[1:])])
        (farm / "datasets" / f"{number}.csv").write_text(text)
    return farm


def scores(text):
    """Each farm's score, coverage, accuracy, reliability and earliness."""
    rows = [line.rsplit(maxsplit=7) for line in text.splitlines() if line.startswith(("Wind Farm", "all"))]
    return {row[0]: list(map(float, row[3:])) for row in rows}


def test_planted_faults_score_high_on_both_farms(shared_data, tmp_path):
    # Farm A's statuses do not count in scoring, so "down" hides nothing.
    write_farm(shared_data, tmp_path, "A", status=4)
    write_farm(shared_data, tmp_path, "B")
    progress = []
    text, set_aside = score_care_folder(tmp_path, "default", progress.append)
    assert list(scores(text)) == ["Wind Farm A", "Wind Farm B", "all"]
    for score, coverage, accuracy, reliability, earliness in scores(text).values():
        assert score > 0.85 and reliability == 1
        assert score == pytest.approx((coverage + 2 * accuracy + reliability + earliness) / 5, abs=0.002)
    assert (len(progress), set_aside) == (4, 0)
    assert "Left out 20 of the 22 events of Wind Farm A" in text


def test_one_farm_with_the_thesis_chain_and_a_damaged_event(shared_data, tmp_path):
    farm = write_farm(shared_data, tmp_path, "A")
    (farm / "datasets" / "0.csv").write_text("not;data\n1;2\n")
    text, set_aside = score_care_folder(farm, "mahalanobis", print)
    assert scores(text)["Wind Farm A"][1] > 0.8
    assert "0.csv" in text and set_aside == 1


def test_mistakes_are_explained(shared_data, tmp_path):
    with pytest.raises(UserError, match="Use one of default"):
        score_care_folder(tmp_path, "best", print)
    with pytest.raises(UserError, match=r"no event_info\.csv"):
        score_care_folder(tmp_path / "nowhere", "default", print)
    with pytest.raises(UserError, match="Unpack the whole data set"):
        score_care_folder(shared_data / "care", "default", print)
    farm = write_farm(shared_data, tmp_path, "A", events=[72])
    with pytest.raises(UserError, match="both anomaly and normal"):
        score_care_folder(farm, "default", print)
    (farm / "event_info.csv").write_text("event_id,event_label\n1,normal\n")
    with pytest.raises(UserError, match="semicolons"):
        score_care_folder(farm, "default", print)

"""What every component detector must do."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from windpipe.components import LaggedRidge, SvrChain, from_state
from windpipe.components.parts import component_of, monitored_signals
from windpipe.components.registry import DETECTOR_NAMES
from windpipe.components.timeline import sustained_spells
from windpipe.engine.store.formats import decode_model, encode_model
from windpipe.errors import TooLittleData
from windpipe.simulation import Fault, simulate_turbine

SPLIT, ONSET = pd.Timestamp("2022-02-10", tz="UTC"), pd.Timestamp("2022-02-15", tz="UTC")
ROWS = simulate_turbine(days=60, faults=[Fault("T01", "overheating", ONSET, component="gearbox", size=30)])
TRAINING = ROWS[ROWS["time"] < SPLIT]
every_detector = pytest.mark.parametrize("name", DETECTOR_NAMES)
both_kinds = pytest.mark.parametrize("name", DETECTOR_NAMES[:2])


def blank(name):
    return LaggedRidge(2000) if name == "default" else SvrChain(2000, name, max_rows=200)


@cache
def fitted(name):
    return blank(name).fit(TRAINING)


@every_detector
def test_a_fault_that_heats_every_gearbox_sensor_is_found_and_named(name):
    health = fitted(name).score(ROWS, since=ONSET + pd.Timedelta(days=3))
    assert health.table[health.table["loaded"]].groupby("component")["flagged"].mean()["gearbox"] > 0.7
    assert health.ranking().index[0].startswith("gearbox")


@every_detector
def test_a_stored_model_scores_the_same(name):
    loaded = from_state(decode_model(encode_model(fitted(name).to_state())))
    pd.testing.assert_frame_equal(loaded.score(ROWS[-500:]).table, fitted(name).score(ROWS[-500:]).table)


@both_kinds
def test_later_rows_change_no_score(name):
    early = fitted(name).score(ROWS[-2000:-700]).table
    whole = fitted(name).score(ROWS[-2000:]).table
    pd.testing.assert_frame_equal(whole[whole["time"] <= early["time"].max()].reset_index(drop=True), early)


@both_kinds
def test_a_lost_sensor_leaves_the_others_judged(name):
    table = fitted(name).score(ROWS[-1000:].drop(columns=["generator_stator_temp_c", "nacelle_temp_c"])).table
    assert set(table.loc[table["component"] == "generator", "signal"]) == {"", "generator_bearing_1_temp_c"}
    assert not table.loc[table["component"] == "nacelle", "loaded"].any()


@both_kinds
@pytest.mark.parametrize("rows", [ROWS[:0], ROWS[:1], ROWS[:300].assign(power_kw=0.0)])
def test_rows_without_load_are_not_judged(name, rows):
    table = fitted(name).score(rows).table
    assert len(table) == len(rows) * len(fitted(name).components_)
    assert not table["loaded"].any() and not table["flagged"].any()


@both_kinds
def test_nullable_numbers_score_as_plain_ones(name):
    rows = ROWS[-500:].assign(power_kw=ROWS["power_kw"].mask(ROWS.index % 50 == 0))
    pd.testing.assert_frame_equal(fitted(name).score(rows.convert_dtypes()).table, fitted(name).score(rows).table)


def test_a_held_out_period_needs_no_zone():
    detector = LaggedRidge(2000).fit(TRAINING, held_out={"gearbox": [(pd.Timestamp("2022-01-02"), SPLIT)]})
    assert set(fitted("default").components_) - set(detector.components_) == {"gearbox"}


@both_kinds
def test_unfit_input_is_explained(name):
    with pytest.raises(TooLittleData, match="fewer than 4 days"):
        blank(name).fit(ROWS[:200])
    with pytest.raises(TooLittleData, match="no component temperature"):
        blank(name).fit(ROWS[["time", "power_kw", "wind_speed_ms", "ambient_temp_c"]])
    with pytest.raises(ValueError, match="one turbine at a time"):
        blank(name).fit(pd.concat([ROWS[:9], ROWS[:9].assign(turbine="T02")]))


@pytest.mark.parametrize(
    ("signal", "component"),
    [
        ("gearbox_bearing_1_temp_c", "gearbox"),
        ("rotor_bearing_temp_c", "rotor_bearing"),
        ("tower_x_accel_ms2_std", "tower"),
        ("slip_ring_2_temp_c", "slip_ring"),
        ("hydraulic_group", "hydraulic"),
    ],
)
def test_components(signal, component):
    assert component_of(signal) == component


def test_a_vibrations_deviation_is_preferred_to_its_mean():
    columns = ["a_accel_ms2", "a_accel_ms2_std", "b_accel_ms2", "ambient_temp_c", "hub_temp_c", "hub_temp_c_max"]
    assert monitored_signals(columns) == ["a_accel_ms2_std", "b_accel_ms2", "hub_temp_c"]


def test_only_lasting_flags_make_a_spell():
    flagged = pd.Series(False, pd.date_range("2022-01-01", periods=200, freq="h", tz="UTC"))
    flagged.iloc[np.r_[10:14, 50:70, 73:80, 150:160]] = True
    time = flagged.index
    assert sustained_spells(flagged, np.full(200, 60)) == [(time[50], time[79]), (time[150], time[159])]

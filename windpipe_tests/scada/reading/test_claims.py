"""Each column's values are held against its signal, whoever named it."""

import numpy as np
import pandas as pd
import pytest

from windpipe.scada.reading import claims, read_export
from windpipe_tests.scada.reading.made_up import OIL, POWER, WIND, csv, wind_and_power

BOTH = {"Wind speed": WIND, "Power": POWER}
AIR = np.round(6 + 3 * np.sin(np.arange(144) / 23), 1)
SWING = np.random.default_rng(0).normal(0, 6, 144).round(1)


@pytest.fixture(scope="module")
def real(shared_data):
    return read_export(shared_data / "la-haute-borne-2017/R80721.csv.gz").scada


@pytest.mark.parametrize("rows", [144, 1008, 20_000])
def test_real_days_weeks_and_months_meet_no_objection(real, rows):
    parts = [real[first : first + rows] for first in range(0, len(real), 1500 + rows)]
    signals = real.columns.intersection(claims.TESTS)
    assert len(signals) > 5
    assert [found for part in parts for signal in signals if (found := claims.objection_to(signal, part))] == []


@pytest.mark.parametrize(
    ("signal", "other", "cause"),
    [
        ("wind_speed_ms", "rotor_speed_rpm", "rotor"),
        ("wind_speed_ms", "power_kw", "no wind"),
        ("wind_speed_ms", "wind_speed_ms * 3.6", "km/h"),
        ("power_kw", "-power_kw", "negative"),
        ("power_kw", "power_kw.abs().cumsum()", "running total"),
        ("power_kw", "power_kw.shift(500)", "does not follow"),
        ("rotor_speed_rpm", "rotor_speed_rpm * 105", "too fast"),
        ("rotor_speed_rpm", "rotor_speed_rpm / 9.55", "rad/s"),
        ("pitch_deg", "90 - pitch_deg", "working position"),
        ("ambient_temp_c", "ambient_temp_c * 1.8 + 32", "°F"),
        ("ambient_temp_c", "gearbox_bearing_1_temp_c", "follows the load"),
    ],
)
def test_another_real_quantity_in_its_place_is_told(real, signal, other, cause):
    assert cause in claims.objection_to(signal, real.assign(**{signal: real.eval(other, engine="python")})).cause


@pytest.mark.parametrize(
    ("header", "written", "signal", "values"),
    [
        ("Outdoor temp", AIR + 273.15, "ambient_temp_c", AIR),
        ("Air pressure", 98_000 + AIR, "pressure_hpa", 980 + AIR / 100),
        ("Wind direction", SWING, "vane_deg", SWING),
        ("Ulkolämpö (°C)", AIR, "ambient_temp_c", AIR),
        ("X7_RotorSpeed_filt", WIND * 1.3, "rotor_speed_rpm", WIND * 1.3),
    ],
)
def test_values_settle_what_a_header_leaves_open(read, header, written, signal, values):
    export = read(csv(BOTH | {"Gear oil temp": OIL, header: written}))
    np.testing.assert_allclose(export.scada[signal], values)
    assert export.warnings == []


def test_a_power_that_never_levels_off_is_doubted(read):
    assert "level off" in read(csv({"Wind speed": WIND * 1.6, "Power": WIND**3})).warnings[0]


def test_what_the_user_maps_is_doubted_but_not_changed(read):
    export = read(csv(BOTH | {"D": SWING}), columns={"D": "wind_direction_deg"})
    assert (export.scada["wind_direction_deg"].tolist(), export.warnings[0][:3]) == (list(SWING), "'D'")


def test_a_header_with_unknown_words_gives_way_if_its_values_do_not_fit(read):
    columns = {"Wind speed": WIND, "Xy power": POWER[::-1], "Xy Z active power": POWER, "Xy pitch": 80 + SWING}
    rows = read(csv(columns)).scada
    assert (wind_and_power(rows), "pitch_deg" in rows) == ([list(WIND), list(POWER)], False)


@pytest.mark.parametrize("decoy", ["GRD_Possible power-Aver", "Potencia disponible", "X1 Power ref", "Farm power"])
def test_a_word_for_another_quantity_still_voids_a_header(read, decoy):
    rows = read(csv({"Wind speed": WIND, decoy: POWER + 40, "GRD_X1_Active power-Aver": POWER})).scada
    assert rows["power_kw"].tolist() == list(POWER)


def test_a_loosely_named_power_needs_a_wind_and_is_doubted_if_it_has_a_rival(read):
    assert read(csv({"Gear oil temp": OIL, "Hub temp": AIR, "UPS power": SWING})).scada["power_kw"].isna().all()
    assert "'Rec power'" in read(csv({"Wind speed": WIND, "Inv X power": POWER, "Rec power": POWER + 9})).warnings[0]


def test_true_turns_through_north_or_south_are_kept():
    assert not claims.averaged_across_north(pd.Series(np.cumsum(np.tile(SWING, 30) * 4) % 360)).any()


@pytest.mark.parametrize(("counter", "stops"), [(np.arange(144) < 6, 6), (np.arange(144) + 50, 0)])
def test_a_counter_of_time_stopped_marks_rows_but_a_running_total_does_not(read, counter, stops):
    power = np.where(np.arange(144) < 6, 0, POWER)
    rows = read(csv({"Wind speed": WIND, "Power": power, "Forced Outage Time [Min.]": counter * 10})).scada
    assert list(rows.get("status", [])).count("stop") == stops

import numpy as np
import pytest

from windpipe_tests.scada.reading.made_up import OIL, POWER, WIND, csv

COLUMNS = {"wind_speed_ms": WIND, "power_kw": POWER, "gearbox_oil_temp_c": OIL, "wind_direction_deg": 200 + WIND}


def with_code(code, rows, *signals):
    return {
        name: np.where(np.isin(np.arange(144), rows) & (name in signals), code, values)
        for name, values in COLUMNS.items()
    }


@pytest.mark.parametrize(
    ("signal", "code"),
    [
        *(
            ("power_kw", code)
            for code in (-99, -99.99, -999, 9999, 3276.7, 6553.5, -3276.8, -1234, np.float32(-99.99).item())
        ),
        *(("wind_speed_ms", code) for code in (-1, -9.9, 99, 99.99, 255, 655.35, 1e6)),
        *(("gearbox_oil_temp_c", code) for code in (-99, 327.67, 999.9, 3276.7, 5000)),
        ("wind_direction_deg", 655.35),
    ],
)
def test_a_code_is_found_and_named_and_no_reading_is_lost(read, signal, code):
    rows = np.random.default_rng(abs(int(code))).choice(144, 5, replace=False)
    export = read(csv(with_code(code, rows, signal)))
    for name, values in with_code(np.nan, rows, signal).items():
        np.testing.assert_array_equal(export.scada[name], values)
    assert f"{code:.10g} (5 cells)" in " ".join(export.notes)


@pytest.mark.parametrize("code", [999, 0])
def test_a_number_that_fills_whole_rows_is_a_code_even_where_it_could_be_a_reading(read, code):
    rows = read(csv(with_code(code, [3, 4, 5], *COLUMNS))).scada
    assert rows[list(COLUMNS)].count().tolist() == [141] * 4


@pytest.mark.parametrize(
    ("signal", "value"),
    [
        ("power_kw", 999),
        ("power_kw", 0),
        ("power_kw", -15),
        ("power_kw", 2500),
        ("wind_speed_ms", 0),
        ("wind_direction_deg", 99),
    ]
    # A broken thermometer is a fault, which validation reports.
    + [("gearbox_oil_temp_c", value) for value in (-273.2, 205, 850)],
)
def test_readings_that_repeat_are_kept(read, signal, value):
    assert (read(csv(with_code(value, range(20), signal))).scada[signal][:20] == value).all()


def test_a_calm_and_a_rating_that_looks_like_a_code_are_kept(read):
    assert read(csv(with_code(0, range(9), "wind_speed_ms", "power_kw"))).scada["power_kw"].count() == 144
    power = np.minimum(np.round(POWER * 2, 1), 3276.7)
    assert read(csv({"Wind speed": WIND, "Power": power})).scada["power_kw"].tolist() == power.tolist()

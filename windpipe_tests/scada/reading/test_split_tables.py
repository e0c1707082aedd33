"""Wide files, a file for each signal, and a historian's long rows."""

import io

import numpy as np
import pandas as pd
import pytest

from windpipe.errors import InputError
from windpipe_tests.scada.reading.made_up import OIL, POWER, TIMES, WIND, csv, wind_and_power

BOTH = [[*WIND, *(WIND + 1)], [*POWER, *(POWER + 1)]]


@pytest.mark.parametrize(
    ("wind", "power", "other", "turbine"),
    [
        ("wind_speed_{}_avg", "active_power_{}_avg", "active_power_{}_count", "{}"),
        ("WindSpeed{}", "Power{}", "PossiblePower{}", "{}"),
        ("ws_00{}", "pow_00{}", "ti_00{}", "00{}"),
        ("WindSpeed_T0{}_mean", "Power_T0{}_mean", "ReactivePower_T0{}_mean", "T0{}"),
        ("WTG{}WindSpeed", "WTG{}Power", "WTG{}Voltage", "WTG{}"),
        ("S.A{}.AVG.Wind Speed", "S.A{}.AVG.Active Power", "S.A{}.AVG.Reactive Power", "S.A{}"),
        ("Weather/T{}/WindSpeed", "Electrical/T{}/Power", "Forecast/T{}/Power", "T{}"),
        ("wtc_AcWindSp_mean;{}", "wtc_ActPower_mean;{}", "wtc_ReactPwr_mean;{}", "{}"),
        ("{}号风机风速", "{}号风机有功功率", "{}号风机无功功率", "{}号风机"),
    ],
)
@pytest.mark.parametrize("shape", ["wide", "long"])
def test_the_turbine_inside_a_header_or_a_tag(read, shape, wind, power, other, turbine):
    signals = ((other, OIL), (wind, WIND), (power, POWER))
    table = pd.DataFrame({"Time": TIMES} | {name.format(n + 1): values + n for n in (0, 1) for name, values in signals})
    rows = read((table if shape == "wide" else table.melt("Time", var_name="Tag")).to_csv(index=False)).scada
    assert rows["turbine"].unique().tolist() == [turbine.format(1), turbine.format(2)]
    np.testing.assert_allclose(wind_and_power(rows), BOTH)


@pytest.mark.parametrize(
    "columns",
    [
        {"Wind speed 1": WIND, "Wind speed 2": WIND + 1, "Power": POWER},
        {"Wind speed": WIND, "Power": POWER, "Power 1": OIL, "Power 2": OIL},
    ],
)
def test_numbered_sensors_and_phases_of_one_turbine_are_not_turbines(read, columns):
    rows = read(csv(columns)).scada
    assert (set(rows["turbine"]), wind_and_power(rows)) == ({"T01"}, [list(WIND), list(POWER)])


@pytest.mark.parametrize(
    ("name", "unit", "signal", "factor"),
    [
        ("ActivePower_2023-03.csv", " (MW)", "power_kw", 1000),
        ("power_setpoint.csv", " [kW]", "power_setpoint_kw", 1),
        ("Getriebeöltemperatur März.csv", "", "gearbox_oil_temp_c", 1),
    ],
)
def test_a_file_for_each_signal(read, name, unit, signal, factor):
    rows = read(csv({f"WEA 1{unit}": OIL, f"WEA 2{unit}": OIL + 1, "Total": OIL}), name).scada
    assert rows.groupby("turbine")[signal].first().to_dict() == pytest.approx(
        {"WEA 1": OIL[0] * factor, "WEA 2": (OIL[0] + 1) * factor}
    )


@pytest.mark.parametrize("name", ["possible_power.csv", "curtailed_power.csv", "export.csv"])
def test_a_files_name_gives_no_signal_unless_all_its_words_fit(read, name):
    with pytest.raises(InputError, match=r"input\.signal"):
        read(csv({"T01": POWER, "T02": POWER}), name)


def test_a_sheet_for_each_signal(read):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, values in (("Wind speed", WIND), ("Power", POWER)):
            pd.DataFrame({"Time": TIMES, "T1": values, "T2": values + 1}).to_excel(writer, sheet_name=name, index=False)
    np.testing.assert_allclose(wind_and_power(read(buffer.getvalue(), "farm.xlsx").scada), BOTH)


def long_rows(times=TIMES):
    signals = (("Wind speed", WIND, "m/s"), ("Active power", POWER / 1000, "MW"))
    parts = [
        pd.DataFrame({"Time": times, "Turbine": f"T{n}", "Signal": name, "Value": values, "Unit": unit})
        for n in (1, 2)
        for name, values, unit in signals
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("seed", range(4))
def test_long_rows_in_any_order_each_with_its_own_jitter(read, seed):
    rows = long_rows().sample(frac=1, random_state=seed)
    rows["Time"] += pd.to_timedelta(np.random.default_rng(seed).integers(-40, 40, len(rows)), "s")
    found = read(rows.to_parquet(index=False) if seed % 2 else rows.to_csv(index=False)).scada
    assert found["time"].dt.tz_localize(None).tolist() == [*TIMES, *TIMES]
    np.testing.assert_allclose(wind_and_power(found), [[*WIND, *WIND], [*POWER, *POWER]])


def test_long_rows_across_the_hour_that_comes_twice(read):
    times = pd.date_range("2023-10-28 20:00", periods=144, freq="10min", tz="UTC")
    text = long_rows(times.tz_convert("Europe/Paris").tz_localize(None)).to_csv(index=False)
    found = read(text, timezone="Europe/Paris").scada
    assert (found["time"].tolist(), found["wind_speed_ms"].tolist()) == ([*times, *times], [*WIND, *WIND])


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad: comm failure"), (192, 0)])
def test_a_value_of_bad_quality_is_empty(read, good, bad):
    rows = long_rows().assign(Quality=good)
    rows.loc[:2, "Quality"] = bad
    assert read(rows.to_csv(index=False)).scada["wind_speed_ms"].isna().tolist() == [True] * 3 + [False] * 285


def test_tags_that_the_user_maps(read):
    rows = long_rows().replace({"Wind speed": "AI_1", "Active power": "AI_2"}).rename(columns={"Signal": "What"})
    columns = {"What": "tag", "AI_1": "wind_speed_ms", "AI_2": "power_kw"}
    np.testing.assert_allclose(read(rows.to_csv(index=False), columns=columns).scada["power_kw"], [*POWER, *POWER])


def test_two_sites_with_a_t01_each_are_not_merged(read):
    text = csv({"Site": "North", "Turbine": "T01", "Wind speed": WIND, "Power": POWER})
    assert set(read(text).scada["turbine"]) == {"T01"}
    text += csv({"Site": "South", "Turbine": "T01", "Wind speed": WIND + 1, "Power": POWER + 1}, header=False)
    assert read(text).scada["turbine"].unique().tolist() == ["North T01", "South T01"]

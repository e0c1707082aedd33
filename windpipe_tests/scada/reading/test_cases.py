"""The files of ../shared/cases, each of which stands for a kind of export. Its README has the right results."""

import re

import pandas as pd
import pytest
import yaml

from windpipe.errors import InputError
from windpipe.inbox.initialise.new_farm import initialise
from windpipe.scada.reading import read_export
from windpipe.settings.farm_file import load_settings
from windpipe.settings.input import InputSettings
from windpipe_tests.requirements import SHARED_DATA, require


def case(number):
    folder = SHARED_DATA.with_name("cases")
    require(folder.is_dir(), "the cases in ../shared/cases are absent")
    (path,) = folder.glob(f"{number}_*")
    return path


def second_row(path, settings=None):
    return read_export(path, settings).scada.set_index("time").loc["2023-03-14 00:10Z"]


def periods(events):
    return [f"{one.turbine} {one.start:%d %H:%M} {one.end:%d %H:%M} {one.status}" for one in events.itertuples()]


@pytest.mark.parametrize(
    ("number", "values"),
    [
        ("1d", {"wind_speed_ms": 11.93, "power_kw": 1979.4, "rotor_speed_rpm": 14.97}),
        ("4a", {"wind_speed_ms": 11.45, "power_kw": 1980.0}),
        ("5a", {"wind_speed_ms": 11.93, "power_kw": 1979.4, "rotor_speed_rpm": 14.66, "ambient_temp_c": 6.6}),
        ("5b", {"wind_speed_ms": 9.45, "power_kw": 1101.0, "rotor_speed_rpm": 15.38, "nacelle_direction_deg": 232.8}),
        ("5c", {"vane_deg": -6.2, "gearbox_oil_temp_c": 54.6, "gearbox_bearing_temp_c": 62.6}),
    ],
)
def test_values_are_read_untouched_and_the_same_with_what_init_wrote_down(tmp_path, number, values):
    export = read_export(case(number))
    assert (second_row(case(number))[list(values)].to_dict(), len(export.scada), export.warnings) == (values, 144, [])
    initialise(tmp_path / "farm", [case(number)])
    again = read_export(case(number), load_settings(tmp_path / "farm/farm.yaml").input)
    pd.testing.assert_frame_equal(again.scada, export.scada)


def test_numbered_channels_get_their_candidates_and_no_lines():
    with pytest.raises(InputError, match=r"wind_speed_ms, [^']*'AI_06' [^']*power_kw, [^']*'AI_01'") as refusal:
        read_export(case("1a"))
    assert "\n" not in str(refusal.value)


def test_a_rotor_that_the_user_maps_to_wind_is_pointed_out_with_the_column_that_fits():
    wrong = {"AI_05": "wind_speed_ms", "AI_01": "power_kw"}
    (warning,) = read_export(case("1a"), InputSettings(columns=wrong)).warnings
    assert re.match(r"'AI_05' is read as wind_speed_ms, .* rotor", warning)
    lines = yaml.safe_load(warning[warning.index("\ninput:") :])["input"]
    assert second_row(case("1a"), InputSettings(columns=wrong, **lines))["wind_speed_ms"] == 10.89


def test_a_log_with_unknown_headers():
    assert periods(read_export(case("1b")).events) == ["4 14 02:00 14 03:30 stop", "4 15 08:00 15 14:00 stop"]


def test_a_curve_for_each_air_density():
    curve = read_export(case("1c")).warranted_curve.set_index("wind_speed_ms")
    assert (len(curve), curve.at[4, "power_kw"]) == (18, 39)


def test_the_operators_category_beats_manual_stop():
    assert periods(read_export(case("2a") / "log.csv").events) == [
        "T01 14 02:00 23 15:00 stop",
        "T01 25 08:00 25 12:00 planned_stop",
        "T01 27 09:00 27 17:00 planned_stop",
    ]


@pytest.mark.parametrize(("number", "rows"), [("2b", [*range(10, 22), *range(120, 126)]), ("2c", [*range(10, 22)])])
def test_stops_in_a_second_state_column_or_a_counter(number, rows):
    assert read_export(case(number)).scada.query("status == 'stop'").index.tolist() == rows


def test_unlabelled_fahrenheit():
    (warning,) = read_export(case("3a")).warnings
    lines = InputSettings(**yaml.safe_load(warning[warning.index("\ninput:") :])["input"])
    assert "°F" in warning.splitlines()[0]
    assert second_row(case("3a"), lines)["ambient_temp_c"] == pytest.approx(19.4, abs=0.05)


def test_a_turbine_that_is_held_down_gets_its_sisters_rating(tmp_path):
    assert "T04 tops out at 900 kW, and differs from its sisters" in initialise(tmp_path / "farm", [case("3b")])
    settings = load_settings(tmp_path / "farm/farm.yaml")
    assert (settings.defaults.rated_power_kw, settings.turbines) == (2000, {})


def test_dates_with_no_year():
    with pytest.raises(InputError, match=r"no year.*input\.first_day"):
        read_export(case("4b"))
    times = read_export(case("4b"), InputSettings(first_day="2023-03-14")).scada["time"]
    assert times.tolist() == list(pd.date_range("2023-03-14", periods=480, freq="h", tz="UTC"))


def test_a_turbine_table_that_says_the_stamps_mark_the_end(tmp_path):
    assert "stamps_mark" in read_export(case("4c") / "turbines.csv").warnings[0]
    initialise(tmp_path / "farm", [case("4c")])
    row = second_row(case("4c") / "scada.csv", load_settings(tmp_path / "farm/farm.yaml").input)
    assert (row["wind_speed_ms"], row["power_kw"]) == (12.12, 1998.5)


def test_korean_and_chinese_turbine_tables():
    korean, chinese = (read_export(case(number)).turbines.set_index("turbine") for number in ("6a", "6b"))
    assert korean["rated_power_kw"].to_dict() == {"1": 2000, "2": 2000, "3": 3300}
    assert chinese[["rotor_diameter_m", "cut_out_ms"]].to_numpy().tolist() == [[121, 20], [131, 22]]


def test_directions_averaged_across_north_are_left_empty():
    written, export = pd.read_csv(case("7a")).iloc[:, -1], read_export(case("7a"))
    assert export.scada["wind_direction_deg"].equals(written.mask(written.between(60, 300)))
    assert "across the compass" in export.warnings[0]

"""The daily comparisons, on made-up daily means with a known rise."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.component_trials import MIN_DAYS_WITH_DATA, planted_trials
from windpipe.components.daily.explanation import QUANTITIES, explain
from windpipe.components.daily.means import DailyMeans, daily_means, farm_ambient_c, outdoor_thermometer
from windpipe.components.daily.medians import middle_of_others
from windpipe.components.daily.month import compare_days
from windpipe.components.daily.standing import SisterLevels
from windpipe.components.daily.watch_list import watch_list
from windpipe.components.parts import sibling_groups
from windpipe.components.timeline import timeline
from windpipe.energy.arrays import nan_median
from windpipe.engine.store.formats import decode_model, encode_model
from windpipe.settings.alerts import WHOLE_FARM, Change

PHASES = [f"transformer_phase_{number}_temp_c" for number in (1, 2, 3)]
OIL, NACELLE = "gearbox_oil_temp_c", "nacelle_temp_c"
SIGNALS = [OIL, NACELLE, *PHASES]
DAYS = pd.date_range("2022-01-01", periods=240, tz="UTC")
ONSET = DAYS[100]


def farm(count=4):
    """Daily rows of turbines in the same weather, which has a part that their thermometers miss."""
    random = np.random.default_rng(1)
    load, missed_c = random.uniform(0.05, 0.9, len(DAYS)), random.normal(0, 1, len(DAYS))
    ambient_c = 10 - 8 * np.cos(np.arange(len(DAYS)) / 58) + random.normal(0, 3, len(DAYS))
    turbines = {}
    for number in range(count):
        own = load * random.uniform(0.9, 1.1, len(DAYS))
        rows = pd.DataFrame({"time": DAYS, "interval_min": 1440, "power_kw": 2000 * own, "ambient_temp_c": ambient_c})
        for signal in SIGNALS:
            rows[signal] = 30 + 30 * own + 0.6 * ambient_c + missed_c + random.normal(0, 0.5, len(DAYS))
        turbines[f"T{number}"] = rows
    return turbines


def plant(rows, signals, rise_c, start=ONSET, end=DAYS[-1]):
    for signal in signals:
        rows[signal] += rise_c * rows["time"].between(start, end)


def compared(turbines, days=DAYS, state=None, **changes):
    ambient_c = farm_ambient_c(turbines.values(), outdoor_thermometer(turbines.values()))
    means = {}
    for name, rows in turbines.items():
        all_days = daily_means(timeline(rows), SIGNALS, 2000, ambient_c, DAYS)
        means[name] = SIGNALS, DailyMeans(*(values[DAYS.isin(days)] for values in all_days))
    tables, state = compare_days(days, means, dict.fromkeys(means, 2000), state, **changes)
    return pd.concat(tables.values(), ignore_index=True), decode_model(encode_model(state))


def alarms(turbines, **changes):
    table = compared(turbines, **changes)[0].dropna(subset="alarm_since")
    return table.groupby(["turbine", "signal"]).agg(
        since=("alarm_since", "min"), first=("time", "min"), last=("time", "max")
    )


def watched(turbines, until=DAYS[-1]):
    table = compared(turbines)[0]
    return watch_list(table[table["time"].between(until - pd.Timedelta(days=120), until)].groupby("turbine"))


@pytest.mark.filterwarnings("ignore:All-NaN", "ignore:Mean of empty")
@pytest.mark.parametrize("count", [1, 2, 3, 4, 9])
def test_medians_agree_with_numpy(count):
    random = np.random.default_rng(count)
    values = np.where(random.random((count, 200)) < 0.3, np.nan, random.integers(0, 6, (count, 200)))
    lower, upper, _ = middle_of_others(values)
    np.testing.assert_array_equal(nan_median(values, axis=0), np.nanmedian(values, axis=0))
    for member in range(count):
        others = np.where(np.arange(count)[:, None] == member, np.nan, values)
        np.testing.assert_array_equal((lower + upper)[member] / 2, np.nanmedian(others, axis=0))


def test_siblings_are_like_sensors_of_one_component():
    bearings = ["generator_bearing_front_temp_c", "generator_bearing_rear_temp_c"]
    others = ["generator_stator_1_temp_c", "front_bearing_temp_c", "rear_bearing_temp_c", "gearbox_bearing_1_temp_c"]
    assert sibling_groups([*PHASES, *bearings, *others]) == [PHASES, bearings]


@pytest.mark.parametrize(("count", "ambient"), [(2, True), (3, True), (4, False), (40, True)])
def test_two_degrees_are_found_on_that_turbine_alone_and_are_never_learned(count, ambient):
    blank = {} if ambient else dict.fromkeys(("ambient_temp_c", NACELLE), np.nan)
    turbines = {name: rows.assign(**blank) for name, rows in farm(count).items()}
    plant(turbines["T1"], [OIL], 2)
    found = alarms(turbines)
    assert list(found.index) == [("T1", OIL)]
    since, first, last = found.iloc[0]
    assert abs((since - ONSET).days) <= 5 and ONSET < first < ONSET + pd.Timedelta(days=25) and last == DAYS[-1]


@pytest.mark.parametrize(("signal", "rise_c"), [(PHASES[2], 2), (PHASES[0], -8), (OIL, 6)])
def test_a_lone_turbine_has_its_siblings_and_its_own_past(signal, rise_c):
    turbines = farm(1)
    plant(turbines["T0"], [signal], rise_c)
    assert list(alarms(turbines).index) == [("T0", signal)]


@pytest.mark.parametrize("count", [2, 3])
def test_a_sister_that_cools_raises_nothing(count):
    turbines = farm(count)
    plant(turbines["T0"], [OIL], -15)
    assert alarms(turbines).empty


def test_a_hot_gearbox_that_warms_its_nacelle_is_one_finding():
    turbines = farm()
    plant(turbines["T0"], [OIL], 15)
    plant(turbines["T0"], [NACELLE], 2)
    assert list(alarms(turbines).index) == [("T0", OIL)]


def test_only_recovery_under_load_ends_an_alarm():
    turbines = farm()
    rows = turbines["T0"]
    plant(rows, [OIL], 8, end=DAYS[130])
    rows.loc[131:160, OIL] = np.nan
    calm = rows.index.isin(range(161, 190))
    rows.loc[calm, SIGNALS] = rows.loc[calm, SIGNALS].sub(30 * (rows.loc[calm, "power_kw"] - 150) / 2000, axis=0)
    rows.loc[calm, "power_kw"] = 150
    assert DAYS[190] < alarms(turbines).loc[("T0", OIL), "last"] < DAYS[210]


def test_a_failed_repair_is_found_again_and_an_accepted_change_is_not():
    turbines = farm()
    plant(turbines["T0"], [OIL], 8)
    change = [Change(turbine="T0", date=DAYS[130].date(), component="gearbox")]
    since = compared(turbines, repairs=change)[0].groupby("time")["alarm_since"].min()
    assert since[DAYS[129]] <= ONSET and pd.isna(since[DAYS[131]]) and since[DAYS[-1]] == DAYS[131]
    assert alarms(turbines, accepted=change).loc[("T0", OIL), "last"] == DAYS[129]


def test_the_result_is_the_same_in_any_portions_and_a_turbine_may_join():
    turbines = farm()
    plant(turbines["T0"], PHASES, 4)
    late = turbines.pop("T1")[60:]
    whole, state, parts = compared(turbines | {"T1": late})[0], None, []
    for days in np.split(np.arange(len(DAYS)), [7, 60, 103, 104]):
        part, state = compared(turbines | ({"T1": late} if days[0] >= 60 else {}), DAYS[days], state)
        parts.append(part)
    joined = pd.concat(parts).sort_values(["turbine", "time", "signal"], ignore_index=True)
    assert whole["flagged"].any()
    pd.testing.assert_frame_equal(joined, whole)


def test_what_was_always_high_is_watched_and_raises_no_alarm():
    turbines = farm()
    plant(turbines["T2"], [PHASES[1]], 12, start=DAYS[0])
    entries = watched(turbines)
    assert alarms(turbines).empty
    assert entries[["turbine", "signal", "finding"]].drop_duplicates().to_numpy().tolist() == [
        ["T2", PHASES[1], "high"]
    ]
    assert entries["against"].isin(["sisters", PHASES[0], PHASES[2]]).all() and len(entries) == 2
    assert entries["difference"].to_numpy() == pytest.approx(12, abs=1)


def always_hot(turbines, **changes):
    table = compared(turbines, **changes)[0].dropna(subset="hot_since")
    return table.groupby(["turbine", "signal"]).agg(
        since=("hot_since", "max"), first=("time", "min"), last=("time", "max")
    )


@pytest.mark.parametrize(
    ("count", "signal", "gap_c", "is_found"),
    [
        (4, OIL, 8, True),
        (4, OIL, 4, False),
        (2, OIL, 7, False),
        (2, OIL, 10, True),
        (40, OIL, 8, True),
        (4, PHASES[0], 10, False),
        (4, PHASES[0], 18, True),
        (3, OIL, -15, False),
        (1, OIL, 20, False),
    ],
)
def test_a_part_stands_hot_only_beyond_what_sisters_differ_by(count, signal, gap_c, is_found):
    turbines = farm(count)
    plant(turbines["T0"], [signal], gap_c, start=DAYS[0])
    found = always_hot(turbines)
    assert list(found.index) == ([("T0", signal)] if is_found else [])
    assert (found["since"] == DAYS[0]).all() and (found["first"] < DAYS[30]).all()


def test_standing_heat_does_not_clear_when_a_sister_grows_hot_too():
    turbines = farm(3)
    plant(turbines["T0"], [OIL], 10, start=DAYS[0])
    plant(turbines["T1"], [OIL], 15)
    assert always_hot(turbines)["last"].to_dict() == {("T0", OIL): DAYS[-1]}


def test_a_coil_is_no_oil():
    assert SisterLevels([2000], ["converter_choke_coil_temp_c", OIL]).is_lubricated.tolist() == [False, True]


def test_neither_new_heat_nor_a_higher_load_is_standing_heat():
    turbines = farm()
    plant(turbines["T0"], [OIL], 15)
    windy = turbines["T1"]
    windy[SIGNALS] += 30 * 0.3
    windy["power_kw"] += 2000 * 0.3
    assert always_hot(turbines).empty


def test_standing_heat_ends_when_it_is_mended_or_accepted_and_outlasts_a_failed_repair():
    turbines = farm()
    plant(turbines["T0"], [OIL], 10, start=DAYS[0])
    change = [Change(turbine="T0", date=DAYS[130].date(), component="gearbox")]
    assert always_hot(turbines, accepted=change).squeeze()["last"] == DAYS[129]
    assert always_hot(turbines, repairs=change).squeeze()[["since", "last"]].tolist() == [DAYS[131], DAYS[-1]]
    plant(turbines["T0"], [OIL], -10, start=DAYS[130])
    assert DAYS[130] < always_hot(turbines).squeeze()["last"] < DAYS[145]


@pytest.mark.parametrize("thermometer", [NACELLE, ""])
def test_a_lone_turbine_with_no_ambient_sensor_has_its_hot_oil_found(thermometer):
    rows = farm(1)["T0"]
    rows[NACELLE] = rows.pop("ambient_temp_c") + 10 if thermometer else np.nan
    rows = rows.drop(columns="ambient_temp_c", errors="ignore")
    if not thermometer:
        rows[OIL] = 45 + 10 * rows["power_kw"] / 2000 + np.random.default_rng(2).normal(0, 1, len(DAYS))
    assert OIL not in alarms({"T0": rows}).index.get_level_values("signal")
    plant(rows, [OIL], 8)
    assert alarms({"T0": rows}).loc[("T0", OIL), "first"] < ONSET + pd.Timedelta(days=14)


def test_a_creep_is_watched_with_its_trend_before_it_is_an_alarm():
    turbines = farm()
    turbines["T3"][OIL] += 0.5 * np.maximum(np.arange(len(DAYS)) - 100, 0) / 30.44
    first = alarms(turbines).loc[("T3", OIL), "first"]
    entry = watched(turbines, until=first - pd.Timedelta(days=1)).squeeze()
    assert (entry["turbine"], entry["signal"], entry["finding"]) == ("T3", OIL, "creeping")
    assert entry["trend_c_per_month"] == pytest.approx(0.5, abs=0.25)


def test_a_rise_on_every_turbine_is_said_once():
    turbines = farm()
    for rows in turbines.values():
        plant(rows, [OIL], 6)
    entry = watched(turbines).squeeze()
    assert alarms(turbines).empty
    assert (entry["turbine"], entry["signal"], entry["finding"]) == (WHOLE_FARM, OIL, "shared")
    assert entry["difference"] == pytest.approx(6, abs=1)


@pytest.mark.parametrize(
    ("changes_c", "idle_gap_c", "signal", "words"),
    [
        ((6, 6, 7), 0, 2, "All 3 phases"),
        ((0, 0, 9), 9, 2, "a fault of this sensor fits better"),
        ((0, 0, 9), 0, 2, "a local hot spot fits better"),
        ((0, 0, 9), np.nan, 2, "both fit"),
        ((-9, 0, 0), np.nan, 0, "fell alone"),
        ((-9, 0, 7), 0, 2, "phase 1 temperature fell while the transformer phase 3 temperature rose"),
        ((-9, -7, 0), np.nan, 2, "uneven cooling or load"),
    ],
)
def test_the_explanation_tells_heat_from_a_sensor_fault(changes_c, idle_gap_c, signal, words):
    change_c = pd.Series(changes_c, PHASES, dtype=float)
    columns = (70 + change_c, change_c, change_c, change_c - change_c.median(), idle_gap_c)
    explanation = explain("transformer", PHASES[signal], pd.DataFrame(dict(zip(QUANTITIES, columns, strict=True))), 9)
    assert explanation.signal == PHASES[signal] and words in explanation.grounds
    assert explanation.sensor_suspected == (words in ("a fault of this sensor fits better", "both fit", "fell alone"))
    assert f"{abs(changes_c[signal] or 9):.1f} °C" in explanation.evidence


def test_two_degrees_on_a_whole_component_are_found_at_la_haute_borne(la_haute_borne):
    cases = {name: la_haute_borne(name) for name in ("R80711", "R80721", "R80736", "R80790")}
    trials = planted_trials(cases, 2, whole_component=True)
    assert trials.loc[trials["days_with_data"] >= MIN_DAYS_WITH_DATA, "days_to_alert"].notna().mean() >= 0.9

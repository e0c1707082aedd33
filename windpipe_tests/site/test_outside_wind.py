"""Reading a weather model's wind, and what is made of it, on simulated wind whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from windpipe.alerts.kinds.outside_wind import outside_wind_alerts
from windpipe.energy.typical_curve import typical_power
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.scada.reading import read_export
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.settings.input import InputSettings
from windpipe.site import witness
from windpipe.site.blind_hours import price_blind_hours
from windpipe.site.outside_wind import KNOTS_MS, no_sums, one_series, wind_in
from windpipe.site.wind_index import wind_index
from windpipe_tests.farms import drop, new_farm, scada

HOURS = pd.date_range("2020-01-01", "2021-07-01", freq="h", tz="UTC")
_NOISE = pd.Series(np.random.default_rng(1).normal(size=len(HOURS))).ewm(span=20, adjust=False).mean().to_numpy()
SERIES = pd.DataFrame({"time": HOURS, "wind_speed_ms": np.abs(8 + 13 * _NOISE), "wind_direction_deg": np.nan})


def turbine_rows():
    """Its wind is three quarters of the model's, which the curve to start from does not know."""
    wind_ms = 0.75 * SERIES["wind_speed_ms"].rolling(2).mean().to_numpy()[1:]
    power_kw = 2000 * typical_power(wind_ms)
    signals = {"wind_speed_ms": wind_ms, "power_kw": power_kw, "potential_kw": power_kw, "lost_kw": 0.0}
    labels = {"state": "running", "basis": "anemometer", "iced": False, "planned": False}
    return pd.DataFrame({"time": HOURS[:-1], "interval_min": 60.0, **signals, **labels})


@pytest.mark.parametrize(
    ("name", "header", "cells"),
    [
        ("download.csv", "valid_time,u10,v10,u100,v100,latitude,longitude", "1,1,-6,-8,52.5,-1"),
        ("merra2.csv", "datetime,U10M,V10M,U50M,V50M,T2M", "1,1,-6,-8,280"),
        ("era5.csv", "time,wind_speed_10m (km/h),wind_speed_100m (km/h),wind_direction_100m (°)", "9,36,37"),
        ("era5.csv", "time,100m_u_component_of_wind,100m_v_component_of_wind,10m_wind_gust", "-6,-8,19"),
    ],
)
def test_the_wind_nearest_the_hub_is_read_in_utc(tmp_path, name, header, cells):
    rows = "".join(f"2020-03-29 {hour:02}:00,{cells}\n" for hour in range(6))
    (tmp_path / name).write_text(f"{header}\n{rows}", encoding="utf-8")
    export = read_export(tmp_path / name, InputSettings(timezone="Europe/Paris"))
    assert export.scada.empty
    assert export.reanalysis["time"].tolist() == list(pd.date_range("2020-03-29", periods=6, freq="h", tz="UTC"))
    assert export.reanalysis[["wind_speed_ms", "wind_direction_deg"]].drop_duplicates().to_numpy().tolist() == [
        [10, 37]
    ]


def test_two_models_are_not_mixed_and_a_mast_stands_in():
    era5 = SERIES[:100].assign(interval_min=60.0)
    merra = era5[:50].assign(time=era5["time"] + pd.Timedelta(minutes=30))
    assert one_series(pd.concat([merra, era5]), merra).equals(SERIES[:100])
    assert one_series(era5[:0], era5)["time"][0] == pd.Timestamp("2020-01-01 00:30", tz="UTC")


def test_no_wind_is_made_up_in_a_gap_or_beyond_the_end():
    speed_ms = wind_in(turbine_rows()[:30], SERIES[:20].drop(range(5, 10))).speed_ms
    assert np.flatnonzero(~np.isnan(speed_ms)).tolist() == [0, 1, 2, 3, *range(10, 19)]


def test_a_blind_stop_is_priced_from_earlier_days_alone():
    rows = turbine_rows()[: 24 * 60]
    is_blind = rows["time"].between("2020-02-10", "2020-02-12")
    blind = rows.assign(state=rows["state"].mask(is_blind, "stopped"))
    blind.loc[is_blind, ["wind_speed_ms", "power_kw", "potential_kw", "lost_kw"]] = np.nan
    priced, _ = price_blind_hours(blind, 2000, SERIES, no_sums())
    assert priced["lost_kw"].sum() == pytest.approx(rows["power_kw"][is_blind].sum(), rel=0.05)
    assert priced["state"].equals(blind["state"])
    assert priced[~is_blind].equals(blind[~is_blind])
    assert price_blind_hours(blind[: 24 * 41], 2000, SERIES, no_sums())[0].equals(priced[: 24 * 41])


def test_the_index_sets_a_month_against_the_same_month_of_all_years():
    times = pd.date_range("2018-01-01", "2021-02-15", freq="h", tz="UTC", inclusive="left")
    series = pd.DataFrame({"time": times, "wind_speed_ms": times.month + 2.0 * (times.year == 2021)})
    table = wind_index(series, KNOTS_MS / 25, ["2020-12", "2021-01", "2021-02"], times[-1])
    assert table.to_numpy().tolist() == [["2020-12", 100, 3, 100], ["2021-01", 200, 4, 100], ["2021-02", 200, 3, 50]]
    assert wind_index(series[times.year > 2019], KNOTS_MS / 25, ["2021-01"], times[-1]).empty


def witness_alerts(names, until="2021-07", **factors):
    rows, reference, months = turbine_rows(), witness.no_reference(), []
    for name, factor in factors.items():
        rows.loc[rows["time"] >= "2021-02-01", name] *= factor
    for month, part in rows[rows["time"] < until].groupby(rows["time"].dt.strftime("%Y-%m")):
        row, reference = witness.compare_month(part, 2000, SERIES, reference)
        months += [{"turbine": name, "month": month} | row for name in names if row]
    return outside_wind_alerts(pd.DataFrame(months), AlertSettings(), HOURS[-1].value)


def test_a_lone_anemometer_that_steps_is_found_in_three_months_and_keeps_its_dates():
    (alert,), (early,) = (witness_alerts(["A"], until, wind_speed_ms=1.08) for until in ("2021-07", "2021-05"))
    assert (alert.turbine, alert.wording.cause, alert.wording.assessment.is_dismissed) == ("A", "anemometer", False)
    assert "8 % more" in alert.wording.evidence
    assert (alert.start, alert.raised) == (early.start, early.raised)
    assert (pd.Timestamp(alert.start), pd.Timestamp(alert.raised)) == tuple(pd.to_datetime(["2021-02", "2021-05"]))


def test_a_farm_that_declines_together_is_one_alert_and_no_anemometer_is_blamed():
    (alert,) = witness_alerts(["A", "B"], wind_speed_ms=0.93, power_kw=0.82)
    assert (alert.turbine, alert.kind, alert.loss_pct) == (WHOLE_FARM, "underperformance", pytest.approx(18, abs=2))
    lone = witness_alerts(["A"], wind_speed_ms=0.93, power_kw=0.82)
    assert [each.kind for each in lone if not each.wording.assessment.is_dismissed] == ["underperformance"]
    assert not witness_alerts(["A"]) + witness_alerts(["A", "B"], power_kw=1.2)


def test_late_wind_prices_a_blackout_and_changes_no_alert_or_state(tmp_path):
    rows = scada(before="2022-01-29")
    wind_ms = rows.groupby("time")["wind_speed_ms"].mean().resample("h").mean()
    day = rows[rows["time"] >= "2022-01-20"].groupby(rows["time"].dt.floor("D"))["power_kw"].sum()[:-1].idxmax()
    is_down = rows["time"].dt.floor("D") == day
    true_mwh = rows["power_kw"][is_down].sum() / 6000
    rows.loc[is_down, ["wind_speed_ms", "power_kw"]] = np.nan
    log = pd.DataFrame({"turbine": ["T01", "T02"], "start": day, "end": day + pd.Timedelta(days=1), "status": "Stop"})
    folder = new_farm(tmp_path / "farm", all=rows, log=log.assign(message="Grid loss"))

    def tables():
        build_all(farm := Farm.open(folder), stages=["alerts"])
        return farm.table("alerts"), farm.table("potential"), farm.table("losses")

    alerts_before, potential_before, _ = tables()
    drop(folder, "era5", (1.15 * wind_ms).rename("ws_100m").reset_index())
    alerts, potential, losses = tables()
    assert alerts[["id", "raised"]].equals(alerts_before[["id", "raised"]])
    assert potential["state"].equals(potential_before["state"])
    (stop,) = alerts[alerts["kind"] == "stop"].itertuples()
    assert stop.lost_energy_low_mwh < true_mwh < stop.lost_energy_high_mwh
    assert stop.lost_energy_mwh == pytest.approx(true_mwh, rel=0.15)
    in_account_mwh = potential["lost_kw"][potential["basis"] == "outside_wind"].sum() / 6000
    booked_mwh = losses["lost_energy_mwh"][losses["category"] == "stop"].sum()
    assert [stop.lost_energy_mwh, booked_mwh] == pytest.approx([in_account_mwh] * 2, abs=0.01)

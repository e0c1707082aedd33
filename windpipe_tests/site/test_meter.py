"""A simulated farm's meter, written in each form that meters come in, with a loss that is known."""

import numpy as np
import pandas as pd
import pytest

from windpipe.alerts.kinds.meter import meter_alerts
from windpipe.energy.clock import month_bounds_ns
from windpipe.errors import InputError
from windpipe.inbox.sources import InboxInputs
from windpipe.scada.reading import read_export
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.settings.input import InputSettings
from windpipe.site import meter

MONTHS = ["2021-01", "2021-02", "2021-03", "2021-04"]
TIMES = pd.date_range("2021-01-01", "2021-05-01", freq="10min", inclusive="left", tz="UTC")
_STEPS = np.random.default_rng(3).normal(size=len(TIMES))
POWER_KW = (700 + 9000 * pd.Series(_STEPS, TIMES).ewm(span=200, adjust=False).mean()).clip(-5, 2000)
METER_KWH = 2 * POWER_KW / 6 * 0.97


def metering(path, settings=None, second_kw=POWER_KW):
    inputs = InboxInputs(None, {}, {"meter": read_export(path, settings).meter}, {}, {})
    rows = pd.DataFrame({"time": TIMES, "interval_min": 10.0, "state": "running"})
    turbines = [(rows.assign(power_kw=power.to_numpy()), 2000) for power in (POWER_KW, second_kw)]
    output = meter.FarmOutput(TIMES[0].value, month_bounds_ns(MONTHS[-1])[1], turbines)
    misfits, periods = {}, []
    for month in MONTHS:
        found = meter.compare_with_meter(inputs.value("meter", month), output, month_bounds_ns(month), misfits)
        misfits = found.misfits
        periods += [found.periods] if len(found.periods) else []
    return meter.by_month(pd.concat(periods))


def written(folder, values, header="Energy (kWh)", stamps="%Y-%m-%d %H:%M", name="meter.csv"):
    values.rename(header).to_csv(folder / name, index_label="Time", date_format=stamps)
    return folder / name


def count_of(kwh):
    """The count at the start of each interval, and one more at the end."""
    return pd.Series(np.append(0, kwh.cumsum()) + 4.2e7, kwh.index.append(pd.DatetimeIndex(["2021-05-01"], tz="UTC")))


@pytest.mark.parametrize(
    ("values", "header", "stamps"),
    [
        (METER_KWH, "net_energy_kwh", "%Y-%m-%d %H:%M"),
        (METER_KWH.shift(freq="10min"), "Export (kWh)", "%d.%m.%Y %H:%M"),
        (METER_KWH.resample("30min").mean() * 6 / 1000, "Farm power (MW)", "%Y-%m-%d %H:%M"),
        (METER_KWH.resample("h").sum() / 1000, "Reading", "%Y-%m-%d %H:%M"),
        (count_of(METER_KWH) / 1000, "Total (MWh)", "%Y-%m-%d %H:%M"),
        (METER_KWH.resample("D").sum() / 1000, "Energy (MWh)", "%Y-%m-%d"),
        (METER_KWH.resample("MS").sum() / 1000, "Energy (MWh)", "%Y-%m"),
        (METER_KWH.resample("MS").sum() / 1000, "Energy (MWh)", "%b %Y"),
        (METER_KWH.resample("ME").sum(), "Energy (kWh)", "%d/%m/%Y"),
        (count_of(METER_KWH.resample("MS").sum()), "Count (kWh)", "%Y-%m-%d"),
        (count_of(METER_KWH.resample("MS").sum()).shift(freq="-1D"), "Count (kWh)", "%Y-%m-%d"),
    ],
)
def test_every_form_of_meter_gives_the_planted_loss(tmp_path, values, header, stamps):
    table = metering(written(tmp_path, values, header, stamps))
    assert table["month"].tolist() == MONTHS
    assert table["electrical_loss_pct"].tolist() == pytest.approx([3] * 4, abs=0.01)
    assert table["meter_mwh"].tolist() == pytest.approx((METER_KWH.resample("MS").sum() / 1000).tolist(), rel=1e-4)


def test_only_times_that_both_cover_are_compared(tmp_path):
    count = count_of(METER_KWH)
    count["2021-03-10":] -= count["2021-03-10":].iloc[0]
    table = metering(written(tmp_path, count["2021-01-16":]), second_kw=POWER_KW.mask(TIMES.day <= 7))
    assert table["electrical_loss_pct"].tolist() == pytest.approx([3] * 4, abs=0.01)
    assert table["coverage_pct"].tolist() == pytest.approx([100 * 16 / 31, 75, 100 * 24 / 31, 100 * 23 / 30], abs=0.1)


def test_a_meters_months_begin_at_local_midnight(tmp_path):
    local = METER_KWH.tz_convert("America/Chicago").resample("MS").sum()["2021-01":"2021-03"]
    table = metering(written(tmp_path, local, stamps="%Y-%m"), InputSettings(timezone="America/Chicago"))
    assert table.set_index("month")["electrical_loss_pct"].to_dict() == pytest.approx(dict.fromkeys(MONTHS[:3], 3))


def test_import_is_taken_off_export_and_two_outputs_are_refused(tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("Time,Export (kWh),Import (kWh)\n2021-01-01 00:00,50,0\n2021-01-01 00:30,1,4\n")
    assert read_export(path).meter["reading_kwh"].tolist() == [50, -3]
    path.write_text(path.read_text().replace("Export", "Main").replace("Import", "Check"))
    with pytest.raises(InputError, match="which of"):
        read_export(path)


def test_dates_that_could_be_days_or_months_are_refused(tmp_path):
    path = written(tmp_path, METER_KWH.resample("MS").sum(), stamps="%d/%m/%Y")
    with pytest.raises(InputError, match="date_order"):
        read_export(path)
    assert len(metering(path, InputSettings(date_order="day_first"))) == 4


def days_with(extra_loss_pct, seed=0):
    """Two years in which the loss depends on load as a real farm's does."""
    random, starts = np.random.default_rng(seed), pd.date_range("2021-01-01", periods=730, tz="UTC")
    load = (random.beta(1.1, 2.6, 730) * (1 + 0.35 * np.cos(np.arange(730) / 58.1))).clip(0.01, 1)
    loss = 0.001 / load + 0.008 + 0.015 * load + random.normal(0, 0.002, 730) + extra_loss_pct / 100
    sums = {"scada_mwh": 240 * load, "meter_mwh": 240 * load * (1 - loss), "filled_mwh": 0.0, "load_pct": 100 * load}
    return pd.DataFrame({"start": starts, "end": starts + pd.Timedelta(days=1), "hours": 24.0, **sums})


def alerts_of(periods, **settings):
    return meter_alerts(periods, AlertSettings(**settings), periods["end"].max().value)


def test_a_sound_meter_raises_nothing():
    assert not any(alerts_of(days_with(0, seed)) for seed in range(20))


def test_a_step_is_one_alert_that_later_days_do_not_move():
    periods = days_with(1.5 * ((np.arange(730) >= 200) & (np.arange(730) < 400)))
    (alert,), (early,) = alerts_of(periods), alerts_of(periods[:240])
    assert (alert.start, alert.raised) == (early.start, early.raised)
    assert early.end is None
    assert abs(pd.Timestamp(alert.start, tz="UTC") - periods["start"][200]).days <= 10
    assert abs(pd.Timestamp(alert.end, tz="UTC") - periods["start"][400]).days <= 10
    assert alert.wording.assessment.lost_share == pytest.approx(0.015, abs=0.004)


def test_a_drift_is_found():
    (alert,) = alerts_of(days_with(np.arange(730) / 365 * 1.5))
    assert pd.Timestamp(alert.raised) < pd.Timestamp("2021-12-01")


@pytest.mark.parametrize(("answer", "count"), [("accepted", 1), ("repairs", 2)])
def test_an_accepted_loss_is_normal_and_a_failed_repair_is_raised_again(answer, count):
    entry = {"turbine": WHOLE_FARM, "date": "2021-10-01", "component": "meter"}
    alerts = alerts_of(days_with(2.0 * (np.arange(730) >= 200)), **{answer: [entry]})
    assert len(alerts) == count
    assert pd.Timestamp(alerts[0].end) == pd.Timestamp("2021-10-01")

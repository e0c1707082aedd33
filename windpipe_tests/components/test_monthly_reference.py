import numpy as np
import pandas as pd
import pytest

from windpipe.components import LaggedRidge
from windpipe.components.retraining import Reference, retrain_detector
from windpipe.components.timeline import timeline
from windpipe.simulation import Fault, simulate_turbine

SIGNALS = ["time", "interval_min", "power_kw", "ambient_temp_c", "generator_stator_temp_c"]


def replay(rows, window_months):
    """Each month's flagged share and mean residual, by the model retrained up to the month before."""
    line, reference, months = timeline(rows), Reference(), {}
    for start in pd.date_range(line.index[0], line.index[-1], freq="MS"):
        known = line[: start + pd.offsets.MonthBegin() - pd.Timedelta(minutes=1)]
        window = known[start - pd.DateOffset(months=window_months - 1) :]
        if reference.detector:
            table = reference.detector.score(window, since=start).table
            months[f"{start:%Y-%m}"] = table.loc[table["loaded"], ["flagged", "residual"]].mean()
        retrain_detector(reference, LaggedRidge(2000), window, start, lambda component: None, reference.detector)
        reference = Reference.from_state(reference.to_state())
    return pd.DataFrame(months).T


def test_a_fault_outlasts_the_training_window_and_its_repair_shows():
    fault = Fault("T01", "overheating", "2022-03-20", "2022-09-01")
    months = replay(simulate_turbine(days=300, faults=[fault], interval_min=60)[SIGNALS], window_months=3)
    # The planted 20 C is at full load; summer's light winds show about half of it.
    assert months.loc["2022-04":"2022-08", "residual"].min() > 8
    assert months.loc["2022-04":"2022-08", "flagged"].mean() > 0.6
    assert months.loc["2022-09":, "flagged"].max() < 0.05


@pytest.mark.parametrize("start", ["2022-01-01", "2022-07-01"])
def test_a_healthy_new_season_is_learned(start):
    rows = simulate_turbine(start=start, days=330, interval_min=60)[SIGNALS]
    # A thermostat holds the stator in winter, so each season misleads about the other.
    rows["generator_stator_temp_c"] += 0.7 * np.maximum(8 - rows["ambient_temp_c"], 0)
    months = replay(rows, window_months=12)
    assert months["flagged"].max() < 0.03
    assert abs(months["residual"].iloc[-1]) < 1.5

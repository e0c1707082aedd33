"""A made-up day of one turbine, from which the tests write files in many layouts."""

import numpy as np
import pandas as pd

TIMES = pd.date_range("2023-03-14", periods=144, freq="10min")
WIND = np.round(8 + 4 * np.sin(np.arange(144) / 12) + np.random.default_rng(0).normal(0, 0.3, 144), 2)
POWER = np.round(np.minimum(2000, 1.4 * WIND**3), 1)
OIL = np.round(40 + POWER / 100, 1)


def csv(columns, time="Time", **options):
    return pd.DataFrame({time: TIMES, **columns}).to_csv(index=False, **options)


def wind_and_power(rows):
    return rows[["wind_speed_ms", "power_kw"]].to_numpy().T.tolist()

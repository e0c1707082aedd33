"""A loss made up row by row, so that each cause can be tested without running the account."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windpipe.alerts.kinds.underperformance.loss import Loss, running_rows
from windpipe.alerts.kinds.underperformance.second_opinions import SecondOpinions
from windpipe.energy.evidence import SERIES, Checkpoint, Evidence, Shortfall
from windpipe.energy.loss_follower import Shift
from windpipe.energy.noise_level import NoiseLevel
from windpipe.energy.typical_curve import typical_power

RATED_KW = 2000
NOISE = dict.fromkeys(SERIES, NoiseLevel(4.0, 0.02, 0.03, 0.0)) | {"neighbours": NoiseLevel(4.0, 0.06, 0.09, 0.0)}


def weather(start, days):
    time = pd.date_range(start, periods=144 * days, freq="10min", tz="UTC")
    random = np.random.default_rng(days)
    columns = {
        "time": time,
        "day": np.arange(len(time)) / 144,
        "hour": time.hour,
        "wind_speed_ms": random.uniform(4, 14, len(time)),
        "wind_direction_deg": random.uniform(0, 360, len(time)),
    }
    return pd.DataFrame(columns).assign(ambient_temp_c=12.0, pitch_deg=0.0, vane_deg=0.0)


def _rows(signals, lost_share):
    potential_kw = RATED_KW * typical_power(signals["wind_speed_ms"])
    potential = signals[["time", "wind_speed_ms", "wind_direction_deg"]].assign(
        interval_min=10,
        state="running",
        basis="anemometer",
        iced=False,
        power_kw=potential_kw * (1 - lost_share),
        potential_kw=potential_kw,
        anemometer_potential_kw=potential_kw,
        neighbour_potential_kw=potential_kw,
    )
    return running_rows(potential, signals, RATED_KW)


def seen_by(loss, by_anemometer, by_neighbours):
    """The loss, with other shares in its sums."""
    totals = loss.shift.until.totals
    own, others = (
        Shortfall(totals.anemometer.weight, totals.anemometer.weight * share)
        for share in (by_anemometer, by_neighbours)
    )
    quarter = Shortfall(others.weight / 4, others.weighted / 4)
    totals = totals._replace(anemometer=own, neighbours=others, neighbours_by_quarter=(quarter,) * 4)
    series = "anemometer" if by_anemometer else "neighbours"
    return replace(loss, shift=replace(loss.shift, until=loss.shift.until._replace(totals=totals), series=series))


def made_up_loss(lost_share, days=20, *, turbine="T01", has_ended=False, has_neighbours=True, opinions=None, **signals):
    """`lost_share` is an expression in the columns of `weather`. `signals` replace columns during the loss."""
    during = weather("2022-06-01", days).assign(**signals)
    rows, before = _rows(during, during.eval(lost_share)), _rows(weather("2022-05-01", 10), 0)
    partial = rows[rows["load"] < 0.8]
    shortfall = Shortfall(*(partial[["potential_mwh", "lost_mwh"]].sum() * 1000 / RATED_KW))
    totals = Evidence(shortfall, shortfall if has_neighbours else Shortfall(), running_h=24.0 * days)
    totals = totals._replace(potential_mwh=rows["potential_mwh"].sum(), lost_mwh=rows["lost_mwh"].sum())
    start, end = rows["time"].min().value, rows["time"].max().value
    times = {"start": start, "raised": start, "end": end if has_ended else None}
    shift = Shift(turbine, "underperformance", "anemometer", Checkpoint(start), Checkpoint(end, totals), NOISE, **times)
    return Loss(shift, rows, before, opinions or SecondOpinions())

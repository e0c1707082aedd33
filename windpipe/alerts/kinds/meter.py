"""A loss between the turbines and the revenue meter that steps or drifts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Alert, Assessment, Wording
from windpipe.energy.clock import DAY_NS
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.site.meter import LEAST_TELLING_LOAD_PCT
from windpipe.site.slow_change import Block, Rule, SlowChange, answers_about, slow_changes

KIND = "meter"

_RULE = Rule(least_change=0.75, least_usual_blocks=3, most_usual_blocks=13, blocks_in_a_row=2, chance=0.01)
"""In points of loss. Load and the seasons move the loss of sound cables and transformers by up to half a point."""
_BLOCK_NS = 7 * DAY_NS
_BLOCK_FULL_LOAD_H = 20.0
"""A block lasts a week, or longer until it holds this much energy, so that a shifted clock or rounding is small."""


def meter_alerts(periods: pd.DataFrame, settings: AlertSettings, until: int) -> list[Alert]:
    """All that there have been, from the whole of `meter_periods`."""
    answers = answers_about(settings, WHOLE_FARM, KIND, until)
    return [_describe(change) for change in slow_changes(_blocks(periods), _RULE, answers)]


def _blocks(periods: pd.DataFrame) -> Iterator[Block]:
    start, sums = None, np.zeros(4)
    for number, period in enumerate(periods.itertuples(), 1):
        is_short = period.end.value - period.start.value < _BLOCK_NS
        is_unfinished_day = number == len(periods) and period.hours < 23 and period.end.value % DAY_NS
        if is_unfinished_day or (is_short and period.load_pct < LEAST_TELLING_LOAD_PCT):
            continue
        start = start or period.start.value
        sums += period.scada_mwh, period.meter_mwh, period.filled_mwh, period.hours * period.load_pct / 100
        scada_mwh, meter_mwh, filled_mwh, full_load_h = sums
        if period.end.value - start >= _BLOCK_NS and full_load_h >= _BLOCK_FULL_LOAD_H:
            yield Block(start, period.end.value, 100 * (1 - meter_mwh / scada_mwh), 100 * filled_mwh / scada_mwh)
            start, sums = None, np.zeros(4)


def _describe(change: SlowChange) -> Alert:
    has_risen = change.blocks[0].value > change.usual
    evidence = (
        f"The loss between the turbines and the revenue meter {'rose' if has_risen else 'fell'} from "
        f"{change.usual:z.1f} % to {change.latest:z.1f} % of what the turbines report."
    )
    if has_risen:
        grounds = (
            "Consistent with a meter or an instrument transformer that reads low, a new load or a fault behind the "
            "meter, or a turbine whose power signal reads high. If the meter is wrong, the farm is paid too little."
        )
    else:
        grounds = (
            "Consistent with a turbine whose power signal reads low or that is missing from the exports, or with a "
            "meter that reads high."
        )
    wording = Wording(
        "meter_mwh",
        "electrical_loss",
        evidence,
        grounds,
        "The main meter against the check meter, and any work at the substation around the onset.",
        assessment=Assessment(("meter",), lost_share=(change.latest - change.usual) / 100 if has_risen else np.nan),
    )
    return Alert(WHOLE_FARM, KIND, "E", KIND, change.start, change.raised, change.end, wording, change.note)

"""Rows that are means of a whole day, which many owners' portals give and nothing finer."""

import pandas as pd

DAY_MIN = 1440
WHY_NOT_DAILY = "the rows are daily means, and it needs rows of an hour or less"
"""The reason that a stage gives for an analysis which it skips."""


def has_daily_rows(rows: pd.DataFrame) -> bool:
    """Whether most of the time that these rows cover is in daily rows."""
    if "interval_min" not in rows:
        return False
    minutes = rows["interval_min"]
    return bool(minutes[minutes >= DAY_MIN].sum() * 2 > minutes.sum())

"""What a month's nights learned and refused, in words for Dagster and the `quality` table."""

import pandas as pd

from windpipe.engine.stage import Check
from windpipe.phrases import counted, listed


def whole_days(nights: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The nights whose day is over. A day that is still coming in has scored nothing yet."""
    if nights.empty:
        return nights
    data_end = rows["time"].iloc[-1] + pd.Timedelta(minutes=rows["interval_min"].iloc[-1])
    return nights[nights["day"] + pd.Timedelta(days=1) <= data_end]


def last_night(check_name: str, nights: pd.DataFrame) -> Check:
    """The latest night's verdict. `nights` has `day`, `hours` and `refusal`, and `component` if there are several."""
    latest = nights[nights["day"] == nights["day"].max()]
    day, refused, learned = f"{latest['day'].iloc[0]:%Y-%m-%d}", latest["refusal"] != "", latest["refusal"] == ""
    sentences = [f"Refused {day}: {'; '.join(latest['refusal'][refused])}."] if refused.any() else []
    if learned.any():
        parts = f" for {', '.join(latest['component'][learned])}" if "component" in latest else ""
        sentences.append(f"Learned {latest['hours'][learned].max():.0f} h of {day}{parts}.")
    return Check(check_name, not refused.any(), "warning", " ".join([*sentences, month_of_nights(nights)]))


def month_of_nights(nights: pd.DataFrame) -> str:
    refused = nights.loc[nights["refusal"] != "", "day"].drop_duplicates().sort_values()
    days = counted(nights["day"].nunique(), "day")
    if refused.empty:
        return f"Of this month's {days} with rows to learn, none was refused."
    dates = listed(list(refused.dt.strftime("%d")), most=31)
    return f"Of this month's {days} with rows to learn, these had a refusal: {dates}."

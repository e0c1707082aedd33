"""The one place where a farm reads the clock: for the data's age, and to know which rows lie in the future."""

import pandas as pd


def now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")

"""Arithmetic on the account's arrays, in which NaN or a weight of zero means that there is no value."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from windpipe.energy.clock import BLOCKS_PER_DAY


def signal(rows: pd.DataFrame, *names: str) -> NDArray:
    """Return, for each row, the first of those columns that has a value, or NaN."""
    values = np.full(len(rows), np.nan)
    for name in names:
        if name in rows:
            values = np.where(np.isnan(values), rows[name].to_numpy(dtype=float), values)
    return values


def text_of(rows: pd.DataFrame, column: str) -> NDArray:
    return rows[column].to_numpy(object, na_value="") if column in rows else np.full(len(rows), "", object)


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> NDArray:
    """Divide where the denominator is positive, and give `otherwise` elsewhere."""
    return np.divide(
        numerator, denominator, out=np.full(np.shape(numerator), otherwise), where=np.greater(denominator, 0)
    )


def by_block(values: NDArray) -> NDArray:
    """Sum one day's slots, along the first axis, into its three-hour blocks."""
    return values.reshape(BLOCKS_PER_DAY, -1, *values.shape[1:]).sum(axis=1)


def nan_median(values: NDArray, axis: int = -1) -> NDArray:
    """Return the median without NaN. On small arrays this is many times faster than `np.nanmedian`, and never warns."""
    if not values.shape[axis]:
        return np.full(values.sum(axis=axis).shape, np.nan)
    count = (~np.isnan(values)).sum(axis=axis, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0), count], axis=axis) // 2
    return np.take_along_axis(np.sort(values, axis=axis), middle, axis=axis).sum(axis=axis) / 2


def knot_weights(values: NDArray, knots: NDArray) -> NDArray:
    """Return each value's weights on the knots for linear interpolation, along a new last axis. NaN gets zeros."""
    known = ~np.isnan(values)
    position = np.interp(np.where(known, values, 0), knots, np.arange(len(knots))).ravel()
    left = np.minimum(position.astype(int), len(knots) - 2)
    weights, rows = np.zeros((len(position), len(knots))), np.arange(len(position))
    weights[rows, left] = (1 + left - position) * known.ravel()
    weights[rows, left + 1] = (position - left) * known.ravel()
    return weights.reshape(*values.shape, len(knots))

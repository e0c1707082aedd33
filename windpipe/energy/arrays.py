"""Arithmetic on the account's arrays, in which NaN or a weight of zero means that there is no value."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import BLOCKS_PER_DAY


def signal(rows: pd.DataFrame, *names: str) -> NDArray:
    """The first of those signals that has a value in each row; NaN if none has."""
    values = np.full(len(rows), np.nan)
    for name in names:
        if name in rows:
            values = np.where(np.isnan(values), rows[name].to_numpy(dtype=float), values)
    return values


def text_of(rows: pd.DataFrame, column: str) -> NDArray:
    return rows[column].to_numpy(object, na_value="") if column in rows else np.full(len(rows), "", object)


def ratio(numerator: NDArray, denominator: NDArray, otherwise: float = 0.0) -> NDArray:
    """The quotient where the denominator is positive."""
    return np.divide(numerator, denominator, out=np.full(numerator.shape, otherwise), where=denominator > 0)


def by_block(values: NDArray) -> NDArray:
    """One day's slots, along the first axis, summed into its three-hour blocks."""
    return values.reshape(BLOCKS_PER_DAY, -1, *values.shape[1:]).sum(axis=1)


def median_of(values: NDArray, present: NDArray, otherwise: float = np.nan) -> NDArray:
    """Along the last axis. Many times faster than `nanmedian` on small arrays."""
    count = present.sum(axis=-1, keepdims=True)
    if not values.shape[-1]:
        return np.full(count.shape[:-1], otherwise)
    ordered = np.sort(np.where(present, values, np.inf), axis=-1)
    middle = np.take_along_axis(ordered, np.concatenate([np.maximum(count - 1, 0), count], axis=-1) // 2, axis=-1)
    return np.where(count[..., 0] > 0, middle.sum(axis=-1) / 2, otherwise)


def knot_weights(values: NDArray, knots: NDArray) -> NDArray:
    """Each value's weights on the knots, along a new last axis, for linear interpolation. All zero for NaN."""
    known = ~np.isnan(values)
    position = np.interp(np.where(known, values, 0), knots, np.arange(len(knots))).ravel()
    left = np.minimum(position.astype(int), len(knots) - 2)
    weights, rows = np.zeros((len(position), len(knots))), np.arange(len(position))
    weights[rows, left] = (1 + left - position) * known.ravel()
    weights[rows, left + 1] = (position - left) * known.ravel()
    return weights.reshape(*values.shape, len(knots))

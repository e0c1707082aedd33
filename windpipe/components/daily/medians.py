"""Medians over turbines or sibling sensors, along the first axis, that ignore missing values."""

import numpy as np


def reached_by_most(values: np.ndarray) -> np.ndarray:
    """The highest value that more than half reach. Missing where there are fewer than two."""
    count = np.isfinite(values).sum(axis=0, keepdims=True)
    return np.where(count > 1, _at(np.sort(values, axis=0), (count - 1) // 2), np.nan)[0]


def middle_of_others(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each member, the others' lower and upper middle value, and their number. One sort serves all members."""
    order = np.argsort(values, axis=0)
    ordered, rank = np.take_along_axis(values, order, axis=0), np.argsort(order, axis=0)
    known = np.isfinite(values)
    others = known.sum(axis=0) - known
    lower, upper = (
        np.where(others > 0, _at(ordered, place + (place >= rank)), np.nan)
        for place in ((others - 1) // 2, others // 2)
    )
    return lower, upper, others


def _at(ordered: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.take_along_axis(ordered, places.clip(0, len(ordered) - 1), axis=0)

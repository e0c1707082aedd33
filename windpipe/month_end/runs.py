"""Runs of consecutive rows."""

import numpy as np
from numpy.typing import NDArray


def run_bounds(chosen: NDArray) -> tuple[NDArray, NDArray]:
    """The first place of each run of True, and the place after its last."""
    edges = np.diff(chosen.astype(np.int8), prepend=0, append=0)
    return np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)


def run_numbers(chosen: NDArray, follows_on: NDArray) -> NDArray:
    """Each chosen row's run, counted from 1, and 0 for the others. A row that does not follow on starts a new run."""
    continues = np.append(False, chosen)[:-1] & follows_on
    return np.cumsum(chosen & ~continues) * chosen

"""The classifiers pooled over a farm, on residuals with planted patterns."""

import numpy as np
import pandas as pd
import pytest

from windpipe.components.classifier import METHODS, FaultClassifier, classifier_inputs
from windpipe.components.fault_types import LoggedFault, pooled_rows, suggest_type

SIGNALS = ["generator", "gearbox", "tower"]


def residuals(start, hours, step="h", **excess):
    time = pd.date_range(start, periods=hours, freq=step, tz="UTC")
    noise = pd.DataFrame(np.random.default_rng(hours).normal(size=(hours, 3)), time, SIGNALS)
    return noise + pd.Series(excess, SIGNALS, dtype=float).fillna(0)


def logged(turbine, component, start, hours=100, healthy=None):
    faulty = residuals(start, hours, **{component: 6})
    healthy = residuals("2021-01-01", 300) if healthy is None else healthy
    return LoggedFault(turbine, component, "", faulty.index[-1], faulty, healthy)


@pytest.mark.parametrize("method", METHODS)
def test_a_short_fault_is_learned_although_another_turbines_healthy_fold_covers_its_time(method):
    faults = [
        logged("T01", "generator", "2021-01-05", hours=60, healthy=residuals("2020-12-01", 10)),
        logged("T02", "gearbox", "2021-06-01", healthy=residuals("2021-01-01", 600, "5h")),
    ]
    rows, labels, turbines = pooled_rows(faults)
    assert FaultClassifier(method).cross_validate(rows, labels, turbines=turbines).metrics["accuracy"] > 0.98


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("excess", "expected"),
    [
        ({"generator": 20}, "generator"),
        ({"gearbox": 5}, "gearbox"),
        ({"tower": 30, "gearbox": 6}, "unknown"),
        ({}, "unknown"),
    ],
)
def test_a_type_is_suggested_whatever_its_size_but_only_for_a_like_pattern(method, excess, expected):
    earlier = [logged("T01", "generator", "2021-03-01"), logged("T02", "gearbox", "2021-04-01", hours=101)]
    assert suggest_type(residuals("2021-06-01", 50, **excess), earlier, method).suggested_type == expected


def test_a_fault_that_only_costs_power_is_told_from_healthy_running():
    temperatures = residuals("2021-01-01", 600).rename_axis("time")
    labels = np.repeat(["healthy", "pitch"], 300)
    lost_kw = np.random.default_rng(0).normal(0, 50, 600) - 160 * (labels == "pitch")
    scores = pd.DataFrame({"time": temperatures.index, "expected_power_kw": 800.0, "residual_kw": lost_kw})
    accuracies = [
        FaultClassifier()
        .cross_validate(classifier_inputs(temperatures.reset_index(), power), labels)
        .metrics["accuracy"]
        for power in (scores[:0], scores)
    ]
    assert accuracies[0] < 0.6 and accuracies[1] > 0.97

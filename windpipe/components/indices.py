"""The thesis's anomaly indices. Each is fitted to standardised healthy residuals, a column per signal."""

from typing import Any

import numpy as np

INDICES = ("univariate", "mahalanobis", "one_class_linear", "one_class_rbf")

# A linear one-class SVM draws one plane between its data and the origin, which for residuals lies in their midst. It
# is given their sizes, taken from this many deviations, so that a large residual of either sign lies near the origin.
_ORIGIN_DISTANCE = 10.0
_MAX_SVM_ROWS = 1500


def rbf_expansion(points: np.ndarray, machine: dict[str, Any]) -> np.ndarray:
    """A fitted RBF machine's decision function, from its `support`, `dual`, `gamma` and `intercept`."""
    from scipy.spatial.distance import cdist

    if not len(machine["dual"]):
        return np.full(len(points), machine["intercept"])
    parts = [
        np.exp(-machine["gamma"] * cdist(part, machine["support"], "sqeuclidean")) @ machine["dual"]
        for part in np.array_split(points, 1 + len(points) // 2000)
    ]
    return np.concatenate(parts) + machine["intercept"]


def rbf_arrays(fitted: Any) -> dict[str, Any]:
    """What `rbf_expansion` needs of a scikit-learn machine that was given a numeric gamma."""
    return {
        "support": fitted.support_vectors_,
        "dual": fitted.dual_coef_[0],
        "gamma": float(fitted.gamma),
        "intercept": float(fitted.intercept_[0]),
    }


def fit_index(kind: str, residuals: np.ndarray, false_alarm_share: float) -> dict[str, Any]:
    """The index's parameters, with the `threshold` that this share of the training rows exceeds."""
    model: dict[str, Any] = {"kind": kind}
    if kind == "univariate":
        tail = false_alarm_share / 2 / residuals.shape[1]
        low, high = np.quantile(residuals, [tail, 1 - tail], axis=0)
        return {**model, "middle": (low + high) / 2, "reach": np.maximum((high - low) / 2, 1e-9), "threshold": 1.0}
    if kind == "mahalanobis":
        model["mean"] = residuals.mean(axis=0)
        model["precision"] = np.linalg.pinv(np.atleast_2d(np.cov(residuals, rowvar=False)), 1e-8, hermitian=True)
    else:
        model |= _fit_one_class(kind, residuals[:: 1 + len(residuals) // _MAX_SVM_ROWS])
        model["typical"] = float(np.median(_decision(model, residuals)))
    return {**model, "threshold": float(np.quantile(index_values(model, residuals), 1 - false_alarm_share))}


def index_values(model: dict[str, Any], residuals: np.ndarray) -> np.ndarray:
    """The index of each row: larger is stranger."""
    if model["kind"] == "univariate":
        return (np.abs(residuals - model["middle"]) / model["reach"]).max(axis=1)
    if model["kind"] == "mahalanobis":
        centred = residuals - model["mean"]
        return np.sqrt(np.maximum(((centred @ model["precision"]) * centred).sum(axis=1), 0))
    return model["typical"] - _decision(model, residuals)


def _fit_one_class(kind: str, residuals: np.ndarray) -> dict[str, Any]:
    from sklearn.svm import OneClassSVM

    if kind == "one_class_rbf":
        # A wide kernel and many support vectors keep the decision function falling with distance from the data.
        return rbf_arrays(OneClassSVM(gamma=0.1 / residuals.shape[1], nu=0.5).fit(residuals))
    normal = OneClassSVM(kernel="linear", nu=0.5).fit(_ORIGIN_DISTANCE - np.abs(residuals)).coef_[0]
    return {"normal": normal / np.linalg.norm(normal)}


def _decision(model: dict[str, Any], residuals: np.ndarray) -> np.ndarray:
    if model["kind"] == "one_class_linear":
        return (_ORIGIN_DISTANCE - np.abs(residuals)) @ model["normal"]
    return rbf_expansion(residuals, model) / np.sum(model["dual"])

"""PAAD's network: one tanh hidden layer and a linear output, trained on the full batch by L-BFGS.

scikit-learn's has no absolute-error loss, and cannot stop on a validation set of our choosing.
"""

import numpy as np

LOSSES = ("mse", "mae", "sse", "sae")
# The absolute error is rounded off within this distance of zero, to give it a gradient.
_ROUNDING = 1e-3
_WEIGHT_DECAY = 1e-6
_PATIENCE = 50


def forward(weights: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The outputs, and the hidden layer's activations with a row for each unit."""
    width = inputs.shape[1]
    hidden = (len(weights) - 1) // (width + 2)
    doubled = 2 * weights[: hidden * (width + 1)].reshape(width + 1, hidden).T
    # tanh(x) = 1 - 2 / (exp(2x) + 1), in place: on most processors, twice as fast as numpy's own.
    activations = doubled[:, :-1] @ inputs.T
    activations += doubled[:, -1:]
    with np.errstate(over="ignore"):
        np.exp(activations, out=activations)
    activations += 1
    np.divide(-2, activations, out=activations)
    activations += 1
    return weights[-1 - hidden : -1] @ activations + weights[-1], activations


def _loss_and_slope(error: np.ndarray, loss: str) -> tuple[float, np.ndarray]:
    """A sum of errors is their mean times a constant, so `sse` and `sae` pose the same problems as `mse` and `mae`."""
    if loss in ("mse", "sse"):
        return error @ error / len(error), error * (2 / len(error))
    size = np.sqrt(error**2 + _ROUNDING**2)
    return size.mean(), error / size / len(error)


def loss_and_gradient(
    weights: np.ndarray, inputs: np.ndarray, target: np.ndarray, loss: str
) -> tuple[float, np.ndarray]:
    output, activations = forward(weights, inputs)
    value, slope = _loss_and_slope(output - target, loss)
    outer, by_outer = weights[-1 - len(activations) : -1], activations @ slope
    back = np.subtract(1, np.square(activations, out=activations), out=activations)
    by_layer = np.vstack([inputs.T * slope, slope]) @ back.T * outer
    gradient = np.concatenate([by_layer.ravel(), by_outer, [slope.sum()]])
    return float(value + _WEIGHT_DECAY * weights @ weights), gradient + 2 * _WEIGHT_DECAY * weights


def train(
    inputs: np.ndarray,
    target: np.ndarray,
    hidden: int,
    loss: str,
    iterations: int,
    seed: int,
    validation: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """The weights. With validation rows, those that did best on them; training stops once they no longer improve."""
    from scipy.optimize import OptimizeResult, minimize

    inputs, width = np.asfortranarray(inputs), inputs.shape[1]
    random = np.random.default_rng(seed)
    layer = random.normal(0, 1.5 / np.sqrt(width), (width, hidden))
    # Each unit starts with its steep part on a training row.
    biases = -(inputs[random.integers(len(inputs), size=hidden)] * layer.T).sum(axis=1)
    start = np.concatenate([layer.ravel(), biases, np.zeros(hidden + 1)])
    design = np.column_stack([forward(start, inputs)[1].T, np.ones(len(inputs))])
    start[-1 - hidden :] = np.linalg.solve(
        design.T @ design + 1e-3 * len(inputs) * np.eye(hidden + 1), design.T @ target
    )

    history: list[tuple[float, np.ndarray]] = []

    def watch(intermediate_result: OptimizeResult) -> None:
        assert validation is not None
        history.append((loss_and_gradient(intermediate_result.x, *validation, loss)[0], intermediate_result.x.copy()))
        if len(history) - np.argmin([value for value, _ in history]) > _PATIENCE:
            raise StopIteration

    found = minimize(
        loss_and_gradient,
        start,
        (inputs, target, loss),
        method="L-BFGS-B",
        jac=True,
        callback=None if validation is None else watch,
        options={"maxiter": iterations, "ftol": 1e-12, "gtol": 1e-9},
    )
    return min(history, key=lambda step: step[0])[1] if history else found.x

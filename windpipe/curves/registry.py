"""The models by name. The names and their classes are listed in `windpipe.settings.curve_models`."""

from collections.abc import Iterator, Mapping, MutableMapping
from pkgutil import resolve_name
from typing import Any

from windpipe.curves.base import Curve
from windpipe.settings.curve_models import CURVE_MODELS


class _Models(MutableMapping[str, type[Curve]]):
    """The registry, with each class imported when it is first asked for."""

    def __getitem__(self, name: str) -> type[Curve]:
        entry = CURVE_MODELS[name]
        return resolve_name(entry) if isinstance(entry, str) else entry

    def __setitem__(self, name: str, model: type[Curve]) -> None:
        CURVE_MODELS[name] = model

    def __delitem__(self, name: str) -> None:
        del CURVE_MODELS[name]

    def __iter__(self) -> Iterator[str]:
        return iter(CURVE_MODELS)

    def __len__(self) -> int:
        return len(CURVE_MODELS)

    def __repr__(self) -> str:
        return repr(dict(self))


MODELS = _Models()


def from_state(state: Mapping[str, Any]) -> Curve:
    """The fitted model that `to_state` described. No code is run from it."""
    if state.get("model") not in MODELS:
        raise ValueError(f"{state.get('model')!r} is not a curve model; the models are {', '.join(MODELS)}")
    model = MODELS[state["model"]](**state["parameters"])
    for name, value in state["fitted"].items():
        if name.endswith("_") and not name.startswith("_"):
            setattr(model, name, value)
    return model


def configured(name: str, **options: Any) -> Curve:
    """An unfitted model with those of the `options` that it takes."""
    model = MODELS[name]()
    return model.set_params(**{key: value for key, value in options.items() if key in model.get_params()})

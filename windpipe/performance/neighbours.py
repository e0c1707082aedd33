"""Which turbines each turbine is compared with."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from windpipe.settings.turbine import Turbine

_SISTER_RATING_TOLERANCE = 0.03
"""One type's rating is often stated a little differently, such as 2,000 and 2,050 kW."""


def natural_order(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts T2 before T10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def nearest_neighbours(turbines: Mapping[str, Turbine], most: int) -> dict[str, list[str]]:
    """Up to `most` other turbines for each, nearest first.

    Distance is by position where both have one. Otherwise it is by place in the natural order of the names, since
    turbines are usually numbered along their rows. Ties go to the earlier name.
    """
    names = sorted(turbines, key=natural_order)
    latitude = np.radians(np.array([turbines[name].latitude_deg for name in names], dtype=float))
    longitude = np.radians(np.array([turbines[name].longitude_deg for name in names], dtype=float))
    places = np.arange(len(names))
    neighbours = {}
    for place, name in enumerate(names):
        haversine = (
            np.sin((latitude - latitude[place]) / 2) ** 2
            + np.cos(latitude) * np.cos(latitude[place]) * np.sin((longitude - longitude[place]) / 2) ** 2
        )
        order = np.lexsort((np.abs(places - place), np.nan_to_num(haversine, nan=np.inf)))
        neighbours[name] = [names[other] for other in order[order != place][:most]]
    return neighbours


def are_sisters(one: Turbine, other: Turbine) -> bool:
    """Whether they have the same rating and, where both are known, the same rotor."""
    same_rotor = (
        None in (one.rotor_diameter_m, other.rotor_diameter_m) or one.rotor_diameter_m == other.rotor_diameter_m
    )
    return same_rotor and abs(other.rated_power_kw / one.rated_power_kw - 1) <= _SISTER_RATING_TOLERANCE


def sister_groups(turbines: Sequence[Turbine]) -> list[list[int]]:
    """The turbines' places, in groups whose members are all sisters of each other."""
    groups: list[list[int]] = []
    for place, turbine in enumerate(turbines):
        fitting = (group for group in groups if all(are_sisters(turbine, turbines[other]) for other in group))
        if group := next(fitting, None):
            group.append(place)
        else:
            groups.append([place])
    return groups

"""What a turbine is and where it stands."""

from typing import Annotated

from pydantic import AfterValidator, Field

from windpipe.settings.section import Section


class TurbineFacts(Section):
    """The `defaults` section: any of a turbine's facts."""

    rated_power_kw: float | None = Field(default=None, gt=0, le=30_000, description="Nameplate power.")
    rotor_diameter_m: float | None = Field(default=None, gt=0, le=400, description="For the Betz feature.")
    hub_height_m: float | None = Field(
        default=None, gt=0, le=400, description="Added to the elevation for air pressure."
    )
    elevation_m: float = Field(
        default=0.0, ge=-500, le=6000, description="Ground height, for air pressure where none is logged."
    )
    latitude_deg: float | None = Field(default=None, ge=-90, le=90, description="To find the nearest neighbours.")
    longitude_deg: float | None = Field(default=None, ge=-180, le=180, description="To find the nearest neighbours.")
    cut_out_ms: float = Field(
        default=25.0, gt=10, le=50, description="Wind speed at which the turbine stops for a storm."
    )


class TurbineEntry(TurbineFacts):
    """An entry of `turbines`."""

    aliases: tuple[str, ...] = Field(
        default=(), description="Other names that the exports have for this turbine, as before or after a renaming."
    )


def _aliases_are_unambiguous(entries: dict[str, TurbineEntry]) -> dict[str, TurbineEntry]:
    owners: dict[str, str] = {}
    for name, entry in entries.items():
        for alias in entry.aliases:
            if alias != name and alias in entries:
                raise ValueError(f"{alias} is an alias of {name}, so move its own entry's lines to that of {name}")
            if owners.setdefault(alias, name) != name:
                raise ValueError(f"{alias} is an alias of both {owners[alias]} and {name}; keep one")
    return entries


TurbineEntries = Annotated[dict[str, TurbineEntry], AfterValidator(_aliases_are_unambiguous)]


class Turbine(TurbineFacts):
    """A turbine's facts once farm.yaml, the turbine table and the defaults are merged."""

    name: str = ""
    rated_power_kw: float = Field(gt=0)

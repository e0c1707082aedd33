"""Tables without time: the turbines' facts, a warranted power curve, and descriptions of tags."""

import re
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
from pydantic import ValidationError

from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.sheet import Cells, listed, quoted
from windpipe.scada.reading.source import ParsedSheet, text_values
from windpipe.scada.reading.text import text_sheet
from windpipe.scada.reading.words import header_key, parse_header
from windpipe.schema.units import conversion
from windpipe.settings.turbine import TurbineFacts

FACTS = tuple(TurbineFacts.model_fields)


def read_turbine_table(source: ParsedSheet) -> str:
    """A row per turbine, with NaN for the facts that it leaves open."""
    headers = source.sheet.headers
    positions = {fact: position for fact in FACTS if (position := source.position(fact)) is not None}
    samples = {position: source.sheet.sample_of(position) for position in source.unexplained()}
    distinct = [at for at, cells in samples.items() if 0 < len(set(cells)) == len(cells) and "." not in "".join(cells)]
    in_power_units = [at for at in samples if parse_header(headers[at]).unit in ("kw", "mw")]
    if "rated_power_kw" not in positions and len(in_power_units) == 1:
        positions["rated_power_kw"] = in_power_units[0]
    # With no header for the names, they are in the first column that is no fact, if no two of its cells are alike.
    headed = source.position("turbine", "name")
    name_position = next(iter(samples), -1) if headed is None else headed
    if headed is None and name_position not in distinct:
        raise Unreadable(
            f"it seems to be a turbine table, but it is not clear which of {listed(headers)} names the turbine. "
            "Say so in input.columns in farm.yaml (--column HEADER=turbine)."
        )
    _note_stated_clock(source)
    cells = source.read({"turbine": [name_position]} | {fact: [position] for fact, position in positions.items()})
    table = pd.DataFrame({"turbine": text_values(cells[name_position]), **_in_own_units(source, cells, positions)})
    named = table[~table["turbine"].str.fullmatch("(?i)((grand )?totals?|summe?|gesamt):?|")]
    source.export.count_set_aside("no turbine name", len(table) - len(named))
    table = named.drop_duplicates(ignore_index=True)
    source.export.count_set_aside("exact repeat", len(named) - len(table))
    if len(twice := table.loc[table["turbine"].duplicated(), "turbine"]):
        raise Unreadable(f"it lists {quoted(twice.iloc[0])} twice, with different facts. Keep one row.")
    for turbine, facts in table.set_index("turbine").iterrows():
        try:
            rated_power_kw = TurbineFacts(**facts.dropna()).rated_power_kw
        except ValidationError as error:
            problem = error.errors()[0]
            raise Unreadable(
                f"{problem['loc'][0]} of {quoted(turbine)} is {problem['input']:g}: {problem['msg'].lower()}. "
                "Correct it, or name its unit in the header."
            ) from None
        if (rated_power_kw or 20) < 20 and not parse_header(source.sheet.headers[positions["rated_power_kw"]]).unit:
            raise Unreadable(
                f"the rating of {quoted(turbine)}, {rated_power_kw:g}, looks like MW. Name the unit: Rated power (MW)."
            )
    source.export.turbines = table
    return "A turbine table"


def _note_stated_clock(source: ParsedSheet) -> None:
    """A turbine table may say how the SCADA data are stamped. `init` takes that up."""
    for position, header in enumerate(source.sheet.headers):
        cells = set(source.sheet.sample_of(position))
        cell = cells.pop() if len(cells) == 1 and re.search("(?i)time|stamp|zone", header) else ""
        is_zone = "/" in cell and cell in available_timezones()
        setting, value = ("timezone", cell) if is_zone else ("stamps_mark", "end")
        if is_zone or re.match(r"(?i)(period |interval )?end", cell):
            source.export.read_as[header] = setting
            if getattr(source.settings, setting) is None:
                source.export.stated_settings[setting] = value
                source.export.warnings.append(f"{quoted(header)} is {quoted(cell)}, so set input.{setting} to {value}.")


def rising_wind_position(source: ParsedSheet) -> int | None:
    """The column of a power curve's wind speeds: headed so, or the first, and rising from a light wind to a strong."""
    position = source.columns.chosen().get("wind_speed_ms", (0,))[0]
    winds = pd.to_numeric(pd.Series(source.sheet.sample_of(position)).str.replace(",", "."), errors="coerce")
    is_rising = len(winds) >= 4 and (winds.diff() > 0).mean() > 0.7 and winds.min() <= 6 and 9 <= winds.max() <= 50
    is_headed = source.columns.has("wind_speed_ms") or not source.columns.roles.keys() & {"turbine", "name", *FACTS}
    return position if is_rising and is_headed else None


def _curve_power_position(source: ParsedSheet) -> int:
    """The column so headed. Else the only one that rises as power does, or that for the standard's air density."""
    headers = source.sheet.headers
    headed = source.columns.chosen().get("power_kw", (source.position("curve_power"),))[0]
    if headed is not None and "power_kw" in source.settings.columns.get(headers[headed], ""):
        return headed
    table = source.sample_numbers([at for at in range(len(headers)) if at != rising_wind_position(source)])
    # Unlike a coefficient or a thrust, power grows more than twentyfold from the first wind to the last.
    rising = [at for at, values in table.items() if values.max() > 20 * max(values.dropna().iloc[0], 1)]
    standard = [at for at in rising if "1225" in header_key(headers[at])]
    if choices := standard or ([headed] if headed is not None else rising if len(rising) == 1 else []):
        return choices[0]
    raise Unreadable(
        f"it seems to be a power curve, but which of {listed([headers[at] for at in rising] or headers)} "
        "is the power at 1.225 kg/m³? Say so in input.columns in farm.yaml (--column HEADER=power_kw)."
    )


def read_curve(source: ParsedSheet) -> str:
    """A warranted curve; its turbine is "" where it holds for all."""
    turbine_position, power_position = source.position("turbine"), _curve_power_position(source)
    wind_position = rising_wind_position(source) or 0
    cells = source.read({"turbine": [turbine_position], "wind_speed_ms": [wind_position], "power_kw": [power_position]})
    curve = pd.DataFrame(_in_own_units(source, cells, {"wind_speed_ms": wind_position, "power_kw": power_position}))
    turbines = source.settings.turbine or "" if turbine_position is None else text_values(cells[turbine_position])
    curve.insert(0, "turbine", turbines)
    complete = curve.dropna()
    source.export.count_set_aside("empty cell", len(curve) - len(complete))
    winds = complete.groupby("turbine")["wind_speed_ms"]
    if len(complete) < 4 or not (winds.diff().dropna() > 0).all() or winds.size().max() > 500:
        raise Unreadable(
            "it has wind and power but no time column, and its wind does not rise as a power curve's does. "
            "Export it with stamps, or map them in input.columns in farm.yaml (--column HEADER=time)."
        )
    source.export.warranted_curve = complete.reset_index(drop=True)
    return "A warranted power curve"


def _in_own_units(source: ParsedSheet, cells: Cells, positions: dict[str, int]) -> dict[str, np.ndarray]:
    headers = source.sheet.headers
    numbers = source.numbers({at: cells[at] for at in positions.values()})
    converted = {}
    for name, position in positions.items():
        unit = conversion(name, parse_header(headers[position]).unit)
        if position not in numbers or unit is None or unit.is_energy:
            raise Unreadable(f"{quoted(headers[position])} does not hold numbers in a unit of {name}. Correct it.")
        converted[name] = numbers[position] * unit.factor
    return converted


def read_descriptions(content: bytes) -> dict[str, str]:
    """CARE's feature descriptions as ordinary headers, by the key of their tag."""
    sheet = text_sheet(content, (), None, Export())
    keys = list(map(header_key, sheet.headers))
    if not {"sensorname", "description", "unit"} <= set(keys):
        raise Unreadable("its feature_description.csv lacks sensor_name, description or unit. Copy that file again.")
    positions = [keys.index(key) for key in ("sensorname", "description", "unit")]
    cells = sheet.read(positions, Export())
    rows = zip(*(text_values(cells[position]) for position in positions), strict=True)
    return {header_key(tag): f"{description} ({unit})" for tag, description, unit in rows}

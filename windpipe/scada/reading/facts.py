"""Tables without time: the turbines' facts, a warranted power curve, and descriptions of tags."""

import numpy as np
import pandas as pd
from pydantic import ValidationError

from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.sheet import Cells, quoted
from windpipe.scada.reading.source import ParsedSheet, text_values
from windpipe.scada.reading.text import text_sheet
from windpipe.scada.reading.words import header_key, parse_header
from windpipe.schema.units import conversion
from windpipe.settings.turbine import TurbineFacts

FACTS = tuple(TurbineFacts.model_fields)


def read_turbine_table(source: ParsedSheet) -> pd.DataFrame:
    """A row per turbine, with NaN for the facts that it leaves open."""
    positions = {fact: position for fact in FACTS if (position := source.position(fact)) is not None}
    name_position = (source.columns.roles.get("turbine") or source.columns.roles["name"])[0]
    cells = source.read([name_position, *positions.values()])
    table = pd.DataFrame({"turbine": text_values(cells[name_position]), **_in_own_units(source, cells, positions)})
    source.export.count_set_aside("no turbine name", (table["turbine"] == "").sum())
    named = table[table["turbine"] != ""]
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
    return table


def read_curve(source: ParsedSheet, wind_position: int, power_position: int) -> pd.DataFrame:
    """A warranted curve; its turbine is "" where it holds for all."""
    turbine_position = source.position("turbine")
    cells = source.read([turbine_position, wind_position, power_position])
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
    return complete.reset_index(drop=True)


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

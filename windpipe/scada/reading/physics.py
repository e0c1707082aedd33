"""Guesses held against physics: power must follow wind. The same law finds candidates for a column not recognised."""

import re
from itertools import permutations

import pandas as pd

from windpipe.scada.reading.advice import Guess, lines_to_paste
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.numbers import read_numbers
from windpipe.scada.reading.sheet import listed
from windpipe.scada.reading.source import ParsedSheet
from windpipe.scada.reading.words import parse_header

_ROWS_TRIED, _COLUMNS_TRIED = 3000, 60
_FASTEST_ROTOR_RPM = 100
_HINTS = {"wind_speed_ms": {"wind", "speed", "v", "anemometer"}, "power_kw": {"power", "p", "out", "output", "kw"}}
_OTHER_QUANTITY = re.compile(
    "available|possible|potential|theoretical|expected|forecast|reactive|apparent|setpoint|limit|reference|factor"
    "|current|torque|temp|direction|verfugb|blind"
)


def check_against_physics(source: ParsedSheet, rows: pd.DataFrame, stamp_positions: list[int]) -> pd.DataFrame:
    """The rows, with a speed that no rotor reaches taken as the generator's. Warns if power does not follow wind."""
    guessed = source.columns.guessed
    is_guessed_speed = "rotor_speed_rpm" in guessed.values() and "generator_speed_rpm" not in rows
    if is_guessed_speed and "rotor_speed_rpm" in rows and (rows["rotor_speed_rpm"] > _FASTEST_ROTOR_RPM).mean() > 0.3:
        rows = rows.rename(columns=lambda name: name.replace("rotor_speed_rpm", "generator_speed_rpm"))
        guessed |= {header: signal.replace("rotor_speed", "generator_speed") for header, signal in guessed.items()}
        source.export.notes.append("Its speed in rpm is too high for a rotor, and is taken as the generator's.")

    in_use = [header for header, signal in guessed.items() if signal in _HINTS]
    if not in_use or not (source.columns.has("wind_speed_ms") and source.columns.has("power_kw")):
        return rows
    producing = rows.loc[rows["power_kw"] > 0, ["turbine", "wind_speed_ms", "power_kw"]].dropna()
    verdicts = [_follows(own[:_ROWS_TRIED]) for _, own in producing[: 20 * _ROWS_TRIED].groupby("turbine")]
    if verdicts.count(False) > verdicts.count(True):
        source.export.warnings.append(
            f"Its power does not follow its wind speed, so one of {listed(in_use)} may be another quantity. "
            "Map the right columns in input.columns in farm.yaml (--column HEADER=SIGNAL)."
            + lines_to_paste(likely_columns(source, stamp_positions, replacing=True))
        )
    return rows


def _follows(rows: pd.DataFrame) -> bool | None:
    """None where the rows cannot show it: too few, a steady wind, or full or limited power throughout."""
    wind, power = rows["wind_speed_ms"], rows["power_kw"]
    if len(rows) < 72 or power.std() < 0.2 * power.mean():
        return None
    if wind.median() > 50 or wind.std() == 0:
        return False
    return None if wind.std() < 1 or wind.quantile(0.2) > 11 else bool(wind.rank().corr(power.rank()) > 0.5)


def likely_columns(source: ParsedSheet, stamp_positions: list[int], replacing: bool = False) -> dict[str, object]:
    """The `columns` setting that best supplies wind and power, by the columns' values and then by their words.

    With `replacing`, the columns that are in use may be wrong too.
    """
    headers, channels = source.sheet.headers, source.columns.channels()
    known = {channel.column: position for position, channel in channels.items() if channel.column in _HINTS}
    spare = [headers.index(header) for header in source.unexplained(stamp_positions)]
    spare = [at for at in spare if not any(map(_OTHER_QUANTITY.match, parse_header(headers[at]).words))]
    spare = [at for at in spare if not parse_header(headers[at]).statistic]
    spare.sort(key=lambda position: not any(_is_hinted(headers[position], signal) for signal in _HINTS))
    cells = source.peek([*spare[:_COLUMNS_TRIED], *known.values()])
    try:
        first_rows = {position: column[:_ROWS_TRIED] for position, column in cells.items()}
        table = pd.DataFrame(read_numbers(first_rows, headers, source.settings.decimal, Export()))
    except Unreadable:
        return {}
    table = table.loc[:, table.notna().any()]
    by_rank, median = table.rank().corr().fillna(0), table.median()

    def score(wind: int, power: int) -> float:
        # Speeds and temperatures rise with the wind too, but only power rises much faster than it.
        spread = (table[[wind, power]].std() / table[[wind, power]].mean().abs()).fillna(0)
        hints = _is_hinted(headers[wind], "wind_speed_ms") + _is_hinted(headers[power], "power_kw")
        is_wind = 0.5 <= median[wind] <= 30
        return by_rank.at[wind, power] + 0.3 * (spread[power] > 1.3 * spread[wind]) + 0.2 * hints + 2 * is_wind

    fixed = {} if replacing else known
    pairs = [
        pair
        for pair in permutations(table.columns, 2)
        if pair == (fixed.get("wind_speed_ms", pair[0]), fixed.get("power_kw", pair[1]))
    ]
    pairs = sorted(pairs, key=lambda pair: -by_rank.at[pair] - 2 * (0.5 <= median[pair[0]] <= 30))[:100]
    if not pairs:
        return {}
    wind, power = max(pairs, key=lambda pair: score(*pair))
    follows = by_rank.at[wind, power] > 0.7 and 0.5 <= median[wind] <= 30
    unknown = [(signal, at) for signal, at in zip(_HINTS, (wind, power), strict=True) if known.get(signal) != at]
    is_hinted = all(_is_hinted(headers[position], signal) for signal, position in unknown)
    if not follows and (replacing or not (is_hinted or (len(table.columns) == 2 and 0.5 <= median[wind] <= 30))):
        return {}
    grounds = "power follows wind with these" if follows else "a weak guess: the values do not confirm it"
    columns: dict[str, object] = {headers[known[signal]]: "ignore" for signal, _ in unknown if signal in known}
    return {"columns": columns | {headers[position]: Guess(signal, grounds) for signal, position in unknown}}


def _is_hinted(header: str, signal: str) -> bool:
    parsed = parse_header(header)
    units = ("m/s",) if signal == "wind_speed_ms" else ("kw", "mw")
    return parsed.unit in units or not _HINTS[signal].isdisjoint(parsed.words)

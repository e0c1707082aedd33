"""Cells as values of signals: without marks for no value, and in the glossary's units."""

import numpy as np

from windpipe import phrases
from windpipe.scada.reading.columns import Sources
from windpipe.scada.reading.limits import Corrected, Unreadable
from windpipe.scada.reading.missing_codes import blank_missing_codes
from windpipe.scada.reading.sheet import Cells, listed, quoted
from windpipe.scada.reading.source import ParsedSheet
from windpipe.schema.signals import ESSENTIAL_SIGNALS
from windpipe.schema.units import Conversion, conversion


def signal_numbers(source: ParsedSheet, cells: Cells) -> dict[int, np.ndarray]:
    """The numbers of each signal's column, by position."""
    headers, export, channels = source.sheet.headers, source.export, source.columns.channels()
    numbers = source.numbers({at: cells[at] for at in channels})
    for position, channel in channels.items():
        if position not in numbers and channel.column in ESSENTIAL_SIGNALS:
            example = listed(source.sheet.sample_of(position)[:1])
            raise Unreadable(f"{quoted(headers[position])} holds text such as {example}. Export plain numbers.")
    turbines = [
        dict(option for options in own.values() for option in options) for own in source.columns.sources.values()
    ]
    if codes := blank_missing_codes(numbers, turbines, source.settings.missing_values):
        export.blanked_codes += codes
        counts = phrases.listed(
            [f"{code:.10g} ({phrases.counted(cells, 'cell')})" for code, cells in codes.most_common()]
        )
        export.notes.append(f"Taken as marks for no value, and so as empty: {counts}.")
    return numbers


def signal_values(
    source: ParsedSheet, sources: Sources, numbers: dict[int, np.ndarray], rows: np.ndarray, step_s: np.ndarray
) -> dict[str, np.ndarray]:
    """Those rows of one turbine, by signal."""
    signals: dict[str, np.ndarray] = {}
    for column, options in sources.items():
        sensors = set()
        for position, channel in (option for option in options if option[0] in numbers):
            if column in signals and channel.sensor not in sensors and not np.isnan(signals[column]).any():
                continue
            header, unit = source.sheet.headers[position], conversion(channel.column, channel.unit) or Conversion()
            values = numbers[position][rows]
            if unit.is_energy:
                _refuse_counter(values, source, position)
                source.export.notes.append(f"{quoted(header)} is energy per interval, and was turned into mean power.")
                values = values * (3600 / step_s)
            if (unit.factor, unit.offset) != (1, 0):
                # Rounding removes the dust of binary fractions: 0.4966 MW is 496.6 kW.
                values = np.round(values * unit.factor + unit.offset, 10)
            earlier = signals.get(column, values)
            if channel.sensor in sensors and (np.abs(earlier - values) > 0).any():
                problem = f"two columns are called {quoted(header)}, and they differ"
                if column in ESSENTIAL_SIGNALS:
                    raise Unreadable(f"{problem}. Rename or remove one of them.")
                source.export.warnings.append(f"The first was taken where {problem}.")
            sensors.add(channel.sensor)
            signals[column] = np.where(np.isnan(earlier), values, earlier)
    return signals


def _refuse_counter(energy: np.ndarray, source: ParsedSheet, position: int) -> None:
    energy, tag = energy[~np.isnan(energy)], source.columns.tags.get(position, source.sheet.headers[position])
    changes = np.diff(energy)
    if len(changes) > 5 and (changes >= 0).mean() > 0.98 and np.median(energy) > 10 * np.quantile(changes, 0.98) > 0:
        cause = f"{quoted(tag)} is a running total, not the energy of each interval."
        if source.may_correct and sum(one.column == "power_kw" for one in source.columns.recognised.values()) > len(
            source.columns.sources
        ):
            raise Corrected({tag: "ignore"}, [cause])
        raise Unreadable(f"{cause} Export mean power.")

"""What follows from the tests of values: a guess is corrected, a doubt is raised, or another column is proposed."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice, product, takewhile

import numpy as np
import pandas as pd

from windpipe.scada.reading import claims
from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.limits import Corrected
from windpipe.scada.reading.names import OTHER_QUANTITY, names_no_part
from windpipe.scada.reading.sheet import listed, quoted
from windpipe.scada.reading.source import ParsedSheet
from windpipe.scada.reading.words import parse_header
from windpipe.schema.signals import ESSENTIAL_SIGNALS

_TURBINES_TESTED, _COLUMNS_TRIED = 5, 80
_HINTS = {
    "wind_speed_ms": re.compile(r"wind|anem|speed|\bvw?\b|m/s"),
    "power_kw": re.compile(r"power|output|\b(a?p|pot|out|[km]?w)\b"),
}


def check_claims(source: ParsedSheet, rows: pd.DataFrame) -> None:
    """Warn of each column that the turbines' values speak against. Raises Corrected where they settle a guess."""
    rows_of_turbines = islice(rows.groupby("turbine").indices.values(), _TURBINES_TESTED)
    turbines = [rows.iloc[claims.thinned(own)] for own in rows_of_turbines]
    corrected = Corrected({}, [])
    for signal, (position, channel) in source.columns.chosen().items():
        tag = source.columns.tags.get(position, source.sheet.headers[position])
        is_guess = tag in source.columns.guessed and source.may_correct and signal in rows
        lacks_air = "ambient_temp_c" not in {*rows, *corrected.columns.values()}
        if is_guess and lacks_air and names_no_part(signal) and claims.is_outdoor_air(signal, turbines[0]):
            corrected.columns[tag] = "ambient_temp_c"
            corrected.notes.append(f"{quoted(tag)} is taken as the outdoor air's: it is cool, whatever the load.")
        if (objection := _common_objection(signal, turbines, channel.is_loose)) is None:
            continue
        instead = "" if source.columns.has(objection.instead) else objection.instead
        if is_guess and (objection.is_certain or channel.is_loose):
            corrected.columns[tag] = instead if instead and objection.is_certain else "ignore"
            corrected.notes.append(f"{quoted(tag)} is not taken as {signal}: {objection.cause}.")
            continue
        lines = _better_columns(source) if signal in ESSENTIAL_SIGNALS else {tag: instead} if instead else {}
        source.export.warnings.append(
            f"{quoted(tag)} is read as {signal}, but {objection.cause}. input.columns in farm.yaml (--column) maps it "
            f"to another signal or unit, or to ignore.{source.advice(columns=lines)}"
        )
        if signal == "wind_speed_ms":
            # The other tests lean on the wind, and would only repeat this.
            turbines = [own.assign(wind_speed_ms=float("nan")) for own in turbines]
    if corrected.columns:
        raise corrected
    _warn_of_rival_powers(source)


def _common_objection(signal: str, turbines: list[pd.DataFrame], is_loose: bool) -> claims.Objection | None:
    """A mistaken column fails on turbine after turbine. A faulty sensor does not, and is validation's to report."""
    tested = [own for own in turbines if signal in claims.TESTS and signal in own and own[signal].notna().any()]
    if is_loose and tested and all(len(own) > 144 and own[signal].nunique() < 3 for own in tested):
        return claims.Objection("it hardly varies, as a flag does")
    objections = list(takewhile(bool, (claims.objection_to(signal, own) for own in tested)))
    return objections[0] if len(objections) * 2 > len(tested) else None


def _better_columns(source: ParsedSheet) -> dict[str, str]:
    """The entries of the `columns` setting that put a clear winner in the place of the wind or power in use."""
    in_use = {signal: source.columns.tags.get(at) for signal, (at, _) in source.columns.chosen().items()}
    winner = propose_columns(source, ESSENTIAL_SIGNALS).winner
    changed = {tag: signal for tag, signal in winner.items() if in_use.get(signal) != tag}
    return {old: "ignore" for signal in changed.values() if (old := in_use.get(signal))} | changed


def _warn_of_rival_powers(source: ParsedSheet) -> None:
    powers = {source.columns.tags[at]: one for at, one in source.columns.recognised.items() if one.column == "power_kw"}
    if len(powers) > 1 and all(channel.is_loose for channel in powers.values()):
        taken = source.columns.tags[source.columns.chosen()["power_kw"][0]]
        source.export.warnings.append(
            f"Any of {listed(list(powers))} could be its measured power, and {quoted(taken)} is taken. "
            "input.columns in farm.yaml (--column HEADER=power_kw) names the right one."
        )


@dataclass(frozen=True)
class Proposal:
    winner: dict[str, Guess]
    """Header and signal, if only one choice of columns makes a power curve."""
    is_hinted: bool = False
    """Whether the winners' headers point the same way."""
    candidates: str = ""
    """Sentences on the columns that could be meant, if there is no winner."""


def propose_columns(source: ParsedSheet, wanted: Collection[str]) -> Proposal:
    """The columns whose values make a power curve. Of wind and power, one that is not `wanted` stays as it is."""
    tags, chosen = source.columns.tags_of_first_turbine(), source.columns.chosen()
    known = {signal: chosen[signal][0] for signal in ESSENTIAL_SIGNALS if signal in chosen}
    spare = [at for at in source.unexplained() if at in tags and _could_be_a_mean(tags[at])]
    spare += [chosen["mast_wind_speed_ms"][0]] if "mast_wind_speed_ms" in chosen else []
    spare.sort(key=lambda at: not any(_is_hinted(tags[at], signal) for signal in _HINTS))
    table = source.sample_numbers([*known.values(), *spare[:_COLUMNS_TRIED]])
    winds, powers = (list(table) if signal in wanted else table.filter([known[signal]]) for signal in _HINTS)
    winds = [at for at in winds if 1 <= table[at].median() <= 20]
    pairs = []
    for pair in product(winds, powers):
        rows = table[list(pair)].set_axis(list(_HINTS), axis="columns")
        is_curve = claims.fits_power_curve(rows["wind_speed_ms"], rows["power_kw"])
        if is_curve and not any(claims.objection_to(signal, rows) for signal in _HINTS):
            pairs.append(dict(zip(_HINTS, pair, strict=True)))

    def hints(pair: dict[str, int]) -> int:
        return sum(known.get(signal) == at or _is_hinted(tags[at], signal) for signal, at in pair.items())

    best = [pair for pair in pairs if hints(pair) == max(map(hints, pairs))]
    # Two anemometers on one nacelle are as good as each other.
    are_alike = all(
        np.allclose(table[list(pair.values())].mean(), table[list(best[0].values())].mean(), 0.1) for pair in best
    )
    if len(best) == 1 or (are_alike and best and hints(best[0]) == 2 and len({pair["power_kw"] for pair in best}) == 1):
        winner = {tags[best[0][signal]]: Guess(signal, "power follows wind with these") for signal in wanted}
        return Proposal(winner, hints(best[0]) == 2)
    sentences = []
    for signal in wanted:
        ranges = [f"{quoted(tags[at])} ({table[at].min():,.4g} to {table[at].max():,.4g})" for at in table]
        if fitting := [text for at, text in zip(table, ranges, strict=True) if any(at == p[signal] for p in pairs)]:
            sentences.append(f" As {signal}, these make a power curve: {', '.join(fitting[:6])}.")
        elif hinted := [tags[at] for at in spare if _is_hinted(tags[at], signal)]:
            sentences.append(f" The header of {listed(hinted)} suggests {signal}, but the values do not confirm it.")
    return Proposal({}, candidates="".join(sentences))


def _could_be_a_mean(header: str) -> bool:
    parsed = parse_header(header)
    is_other = any(map(OTHER_QUANTITY.fullmatch, parsed.words)) or {"temp", "direction"} & set(parsed.words)
    return not (is_other or parsed.statistic or parsed.unit in ("rpm", "°c", "°", "deg", "%"))


def _is_hinted(header: str, signal: str) -> bool:
    parsed = parse_header(header)
    return _HINTS[signal].search(" ".join([*parsed.words, parsed.unit])) is not None

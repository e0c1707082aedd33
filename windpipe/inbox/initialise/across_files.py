"""What only several files together can show: turbines merged or invented by file names, and a log's wrong clock."""

import glob
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from operator import attrgetter
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from windpipe.inbox.initialise.survey import Piece, Survey
from windpipe.phrases import listed
from windpipe.scada.logs_in_time import describe_clock, edges_matched, log_clock_ahead_h
from windpipe.scada.reading.advice import Guess, lines_to_paste
from windpipe.scada.reading.turbine_names import file_stem, is_turbine_tag
from windpipe.scada.status import match_turbine
from windpipe.schema.signals import ESSENTIAL_SIGNALS

_ONE_TURBINE = "turbine"
_TURBINES_TRIED = 10


def turbines_to_rename(survey: Survey) -> tuple[dict[str, str], list[str]]:
    """The right turbine for each pattern of files whose names mislead, and the reasons for a person."""
    names: dict[str, str] = {}
    reasons = []
    if (series := _one_after_another(survey)) and all(map(str.isdecimal, series)):
        files = [piece.file for name in series for piece in survey.pieces[name]]
        names |= {re.sub(r"\d+", "*", glob.escape(file)): _ONE_TURBINE for file in files}
        reasons.append(f"{listed(files, 3)} follow one another in time, so they are taken as one turbine's files.")
    for turbine, pieces in survey.pieces.items():
        pair = _disagreeing_files(pieces) if _is_named_after_files(survey, turbine) else None
        if pair and len(folders := {PurePosixPath(piece.file).parent.name for piece in pair} - {""}) == 2:
            for path in (PurePosixPath(piece.file) for piece in pieces if "/" in piece.file):
                own = turbine if turbine in path.name else ""
                pattern = f"{glob.escape(path.parent.name)}/*{glob.escape(own) + '*' if own else ''}"
                names[pattern] = f"{path.parent.name} {own}".strip()
            reasons.append(
                f"The folders {listed(sorted(folders))} hold different turbines, so they are named after them."
            )
    return names, list(dict.fromkeys(reasons))


def doubts_across_files(survey: Survey) -> list[str]:
    """Warnings, each with the lines of farm.yaml that would settle it."""
    doubts = []
    if series := _one_after_another(survey):
        files = {piece.file: {"turbine": series[0]} for name in series for piece in survey.pieces[name]}
        doubts.append(
            f"{listed(series)} are named after their files and never run at the same time. They may be one turbine."
            + lines_to_paste(files)
        )
    lacking: dict[str, list[str]] = defaultdict(list)
    for turbine, pieces in sorted(survey.pieces.items()):
        if pair := _disagreeing_files(pieces):
            files = {piece.file: {"turbine": file_stem(PurePosixPath(piece.file))} for piece in pair}
            doubts.append(
                f"{pair[0].file} and {pair[1].file} both hold {turbine}, and mostly disagree on its power. "
                "If they are two turbines, name each under input.files in farm.yaml."
                + lines_to_paste(files if _is_named_after_files(survey, turbine) else {})
            )
        for signal in set(ESSENTIAL_SIGNALS).difference(*(piece.signals for piece in pieces)):
            lacking[signal].append(turbine)
    doubts += [
        f"No file has {signal} for {listed(names)}. Add that export, or check that all files name the turbines alike."
        for signal, names in sorted(lacking.items())
    ]
    return [*doubts, *_wrong_clocks(survey)]


def _is_named_after_files(survey: Survey, turbine: str) -> bool:
    return all(turbine in survey.readings[piece.file].named_after_file for piece in survey.pieces[turbine])


def _one_after_another(survey: Survey) -> list[str]:
    """The turbines in order of time, if all have their files' names and each begins where the last one ends."""
    if any(is_turbine_tag(name) or not _is_named_after_files(survey, name) for name in survey.pieces):
        return []
    spans = sorted(
        (min(piece.first for piece in pieces), max(piece.last for piece in pieces), name)
        for name, pieces in survey.pieces.items()
    )
    gaps = [later[0] - earlier[1] for earlier, later in pairwise(spans)]
    is_series = gaps and all(pd.Timedelta(0) <= gap <= pd.Timedelta(days=2) for gap in gaps)
    return [name for _, _, name in spans] if is_series else []


def _disagreeing_files(pieces: list[Piece]) -> tuple[Piece, Piece] | None:
    """Files that disagree throughout are more likely two turbines, or two zones, than a correction."""
    with_power = sorted((piece for piece in pieces if "power_kw" in piece.signals), key=attrgetter("first"))
    for pair in [pair for pair in pairwise(with_power) if pair[1].first < pair[0].last][:10]:
        power = [pd.read_feather(piece.path).groupby("time")["power_kw"].last() for piece in pair]
        if ((power[0] - power[1]).dropna().abs() > 1).mean() > 0.5:
            return pair
    return None


def _wrong_clocks(survey: Survey) -> Iterator[str]:
    """Month by month, as summer time moves a local clock."""
    for file, export in survey.readings.items():
        matched: dict[int, np.ndarray] = {}
        for stated, events in islice(export.events.groupby("turbine"), _TURBINES_TRIED):
            if turbine := match_turbine(str(stated), survey.pieces):
                rows = survey.rows_of(turbine)
                for month, own in events.groupby(events["start"].dt.month):
                    matched[month] = edges_matched(rows, own) + matched.get(month, 0)
        if shifts_h := sorted(set(map(log_clock_ahead_h, matched.values())) - {0}):
            hours, minutes = divmod(round(abs(shifts_h[0]) * 60), 60)
            offset = f"UTC{'+' if shifts_h[0] > 0 else '-'}{hours:02}:{minutes:02}"
            zone = Guess(offset, "if the data are in UTC; with summer time, name the zone: Europe/Paris")
            yield f"{file}: {describe_clock(shifts_h[0])}" + lines_to_paste({file: {"timezone": zone}})

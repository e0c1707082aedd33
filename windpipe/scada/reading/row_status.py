"""The status of SCADA rows, from all the columns that tell of it: states, and counters of the time stopped."""

import re

import numpy as np
import pandas as pd

from windpipe.scada.reading.sheet import Cells, listed, quoted
from windpipe.scada.reading.source import ParsedSheet, text_values
from windpipe.scada.reading.words import parse_header
from windpipe.scada.status import STATUSES, status_of_state

_COUNTS_TIME_STOPPED = re.compile(
    r"(?=.*\b(down|stop|shutdown|standstill|outage|fault|error|maintenance|service|standby))"
    r".*\b(downtime|time|duration|counter|s|secs?|seconds|minutes?|hours)\b"
)
# These run and stop, or are sound and faulty, whatever the turbine does.
_OF_A_PART = re.compile("yaw|pitch|brake|pump|fan|heat|cool|comm|link|sensor|quality|data")


def status_columns(source: ParsedSheet) -> dict[int, str]:
    """By position: "" for a column of states, or the status whose time a counter counts. The plainest comes first."""
    headers, headed = source.sheet.headers, source.columns.roles.get("status", [])
    if "interval_min" in headers or source.layout.status_codes:
        return dict.fromkeys(headed[:1], "")
    found = {}
    for position in [*headed, *(at for at in range(len(headers)) if at not in source.columns.channels())]:
        header, content = parse_header(headers[position]), source.contents[position]
        words = " ".join([*header.words, "minutes" * (header.statistic == "min")])
        meanings = set(map(status_of_state, set(source.sheet.sample_of(position)))) if content == "text" else set()
        if position in headed:
            # A column of bare codes is of use only if their meaning is known.
            if any(meanings) or not content or (source.settings.status_codes and position == headed[0]):
                found[position] = ""
        elif position in source.columns.dismissed or position in source.stamps or any(source.columns.sources):
            continue
        elif "normal" in meanings and "" not in meanings and not _OF_A_PART.search(words):
            found[position] = ""
        elif content in ("number", "") and _COUNTS_TIME_STOPPED.match(words) and not header.unit:
            found |= {position: counted} if (counted := status_of_state(words)) in ("stop", "planned_stop") else {}
    return found


def statuses_of_rows(source: ParsedSheet, columns: dict[int, str], cells: Cells, power: np.ndarray) -> np.ndarray:
    """The most serious that any column gives. Only the status column is believed without the power bearing it out."""
    codes, export = {**source.layout.status_codes, **source.settings.status_codes}, source.export
    ranks = np.zeros(len(power), int)
    is_producing = power > 0.02 * np.nanmax(power, initial=0)
    for position, counted in columns.items():
        header, texts = source.sheet.headers[position], pd.Series(text_values(cells[position]))
        if counted:
            meanings = {text: counted if re.fullmatch(r"[0.,]*[1-9][\d.,]*", text) else "" for text in texts.unique()}
        else:
            meanings = {text: codes.get(text) or status_of_state(text) for text in texts.unique()}
        own = texts.map({text: STATUSES.index(meaning) for text, meaning in meanings.items()}).to_numpy()
        is_stop = own >= STATUSES.index("planned_stop")
        if position != source.position("status") and (is_stop & is_producing).sum() > 0.2 * len(own):
            export.notes.append(f"{quoted(header)} is not used: the turbine produces during many of its stops.")
            continue
        if not counted and (unknown := [text for text, meaning in meanings.items() if text and not meaning]):
            export.notes.append(f"The statuses {listed(unknown)} are unknown; input.status_codes can explain them.")
        export.read_as[header] = f"status ({counted} where above 0)" if counted else "status"
        ranks = np.maximum(ranks, own)
    return np.array(STATUSES, object)[ranks]

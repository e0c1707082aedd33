"""Status logs and failure logs."""

import re

import numpy as np
import pandas as pd

from windpipe.scada.east_asian import in_english
from windpipe.scada.logs_in_time import OFF, ON, PERIOD, RUNNING, STATE, with_ends
from windpipe.scada.reading import identity
from windpipe.scada.reading.roles import MAIN_STATUS, loose_role_of, role_of
from windpipe.scada.reading.sheet import Cells, listed, quoted
from windpipe.scada.reading.source import ParsedSheet, text_values
from windpipe.scada.reading.turbine_names import TAG_IN_NAME
from windpipe.scada.reading.words import header_key, parse_header
from windpipe.scada.status import is_warning, says_running, status_of_event, status_of_state

_SECONDS_IN = {"s": 1, "sec": 1, "seconds": 1, "minute": 60, "minutes": 60, "h": 3600, "hours": 3600, "hrs": 3600}
_ACKNOWLEDGED = "acknowledged"
_TRANSITIONS = {
    word: transition
    for transition, words in {
        ON: "on come came coming in incoming active activated set raised start begin appeared alarm alm kommt gekommen",
        OFF: "off go went gone going out outgoing inactive deactivated clear cleared reset end disappeared normal rtn "
        "return geht gegangen",
        _ACKNOWLEDGED: "ack acked acknowledge acknowledged quittiert",
    }.items()
    for word in words.split()
}
_YES_OR_NO = dict.fromkeys(("1", "true", "yes", "wahr", "+"), ON) | dict.fromkeys(
    ("0", "false", "no", "falsch", "-"), OFF
)
_FIELDS = ("message", "code", "sub_code", "category", "contract_category", "fault_flag", "service_flag")
_TEXTS = ("status", "category", "message")
_NUMBERED_NAME = re.compile(r"[^\W\d]+[ _-]?\d{1,3}")
_NO_END = re.compile("(?i)ack|quitt|insert|creat|updat|modif|receiv|report|local|utc|start|begin")


def read_events(source: ParsedSheet) -> str:
    """A status log, with each entry's meaning for the rows that it covers. `end` is NaT where there is none."""
    _find_roles_by_values(source)
    export, has_ends = source.export, source.position("end", "duration") is not None
    transition = _transition_position(source)
    kinds = [position for position in source.columns.roles.get("status", []) if position != transition]
    positions = {"kind": next(iter(kinds), None), **{field: source.position(field) for field in _FIELDS}}
    # Further columns of these roles may say what a stop was too.
    further = [at for role in _TEXTS for at in source.columns.roles.get(role, [])]
    further = [at for at in further if at not in (*positions.values(), transition) and source.contents[at] != "number"]
    remarks = {f"remark {number}": position for number, position in enumerate(further, 1)}
    log = _read_log(source, positions | remarks | {"transition": None if has_ends else transition})
    if positions["kind"] is not None and positions["code"] is None and log["kind"].str.isdecimal().all():
        log = log.assign(code=log["kind"], kind="")
    if (log["kind"] == "").all():
        is_headed_so = "warning" in _words_of(source, "message")
        log["kind"] = np.where(log["category"].map(is_warning).astype(bool) | is_headed_so, "Warning", "")

    entries = log[["kind", *_FIELDS, *remarks]].drop_duplicates()
    entries["status"] = [_status_of(entry, source) for entry in entries.to_dict("records")]
    entries["logged_as"] = [PERIOD if has_ends else _logged_as(entry, source) for entry in entries.to_dict("records")]
    log = log.merge(entries, how="left", on=["kind", *_FIELDS, *remarks])
    if transition is not None and not has_ends:
        log["logged_as"] = log["transition"].map({text: _transition_of(text) for text in log["transition"].unique()})
        is_change = log["logged_as"].isin((ON, OFF))
        export.count_set_aside("neither the start nor the end of an alarm", (~is_change).sum())
        log = log[is_change].assign(status=log["status"].mask(log["logged_as"] == OFF, "normal"))
    log = log.assign(
        code=log["code"].where(log["sub_code"] == "", log["code"] + ":" + log["sub_code"]),
        message=log["message"].where(log["message"] != "", log["kind"]),
    )[list(export.events.columns)]

    if not has_ends and len(log):
        ended = pd.concat([with_ends(own, one_file=True) for _, own in log.groupby("turbine")], ignore_index=True)
        export.count_set_aside("end of an earlier entry", len(log) - len(ended))
        log = ended
        if transition is not None:
            export.notes.append("Each alarm lasts from the row in which it comes to the row in which it goes.")
        elif log["end"].notna().any():
            export.notes.append("The log has no ends, so each state lasts until the turbine's next entry.")
        else:
            export.notes.append("The log has no ends, so each entry marks only the interval of its start.")
    _warn_of_unknown_entries(source, log[log["status"] == ""])
    export.events = log.reset_index(drop=True)
    return "A status log"


def _find_roles_by_values(source: ParsedSheet) -> None:
    """Give a role that the log lacks to a column whose cells fit it, and whose header has a word for it or none."""
    roles, headers = source.columns.roles, source.sheet.headers
    if not {"start", "time"} & roles.keys() and (first := source.holding("stamp")[:1]) != roles.get("end", [])[:1]:
        roles["start"] = first
    may_name = not source.settings.turbine and not TAG_IN_NAME.search(source.path.name)
    for position in [at for at in range(len(headers)) if not any(at in each for each in roles.values())]:
        content, role = source.contents[position], loose_role_of(headers[position])
        if content == "stamp":
            role = "" if _NO_END.search(headers[position]) or "duration" in roles else "end"
        elif content == "number":
            role = {"turbine": "turbine", "message": "code", "code": "code"}.get(role, "")
        elif content == "text" and role not in ("turbine", "status", "category", "message"):
            cells = set(source.sheet.sample_of(position))
            if sum(map(bool, map(status_of_state, cells))) * 3 > len(cells):
                role = "category" if "message" in roles else "message"
            else:
                role = "turbine" if len(cells) > 1 and all(map(_NUMBERED_NAME.fullmatch, cells)) and may_name else ""
        is_taken = position in source.columns.dismissed or position in source.columns.channels()
        if role and content in ("stamp", "number", "text") and not is_taken and (role not in roles or role in _TEXTS):
            roles.setdefault(role, []).append(position)
            source.export.notes.append(f"{quoted(headers[position])} is taken as {role}: its values fit.")


def _status_of(entry: dict[str, str], source: ParsedSheet) -> str:
    """The user's `status_codes` come first, then the log's own kind, category and words, and then its flags."""
    codes = {**source.layout.status_codes, **source.settings.status_codes}
    if (key := next((key for key in _keys_of(entry) if key in codes), None)) is not None:
        return codes[key]
    if _is_main_status_zero(entry, source):
        return "normal"
    remarks = [text for field, text in entry.items() if field.startswith("remark")]
    categories = filter(None, (entry["category"], entry["contract_category"]))
    if status := status_of_event(entry["message"], entry["kind"], *categories, remarks=remarks):
        return status
    if _transition_of(entry["fault_flag"]) == ON:
        return "stop"
    if _transition_of(entry["service_flag"]) == ON:
        return "planned_stop"
    # A column headed "Stop category" or "Fault" says what all its entries are.
    headed = {*_words_of(source, "message"), *_words_of(source, "category"), *_words_of(source, "code")}
    lists_stops = headed & {"stop", "downtime", "outage"} or _words_of(source, "message") in (("fault",), ("failure",))
    return "stop" if lists_stops else ""


def _logged_as(entry: dict[str, str], source: ParsedSheet) -> str:
    """How an entry of a log with no ends counts. A warning changes no state."""
    if entry["status"] != "normal":
        return STATE
    is_stated = any(key in source.settings.status_codes for key in _keys_of(entry))
    if is_stated or _is_main_status_zero(entry, source) or any(map(says_running, _keys_of(entry))):
        return RUNNING
    return PERIOD if re.search("(?i)warn|info|notice", in_english(entry["kind"] or entry["message"])) else STATE


def _keys_of(entry: dict[str, str]) -> list[str]:
    """What `status_codes` may explain an entry by, the most particular first."""
    full_code = f"{entry['code']}:{entry['sub_code']}"
    return [full_code, *filter(None, (entry[field] for field in ("code", "message", "kind", "category")))]


def _is_main_status_zero(entry: dict[str, str], source: ParsedSheet) -> bool:
    position = source.position("code")
    return position is not None and role_of(source.sheet.headers[position]) == MAIN_STATUS and entry["code"] == "0"


def _words_of(source: ParsedSheet, role: str) -> tuple[str, ...]:
    position = source.position(role)
    return () if position is None else parse_header(source.sheet.headers[position]).words


def _transition_of(text: str) -> str:
    return _YES_OR_NO.get(text.lower()) or _TRANSITIONS.get(header_key(in_english(text)), "")


def _transition_position(source: ParsedSheet) -> int | None:
    """The column that says whether an alarm comes or goes, known by its cells whatever its header."""
    naming = [source.position(role) for role in ("message", "code")]
    if naming == [None, None]:
        return None
    for position, header in enumerate(source.sheet.headers[:30]):
        cells = set(source.sheet.sample_of(position))
        found = set(map(_transition_of, cells))
        if not cells or "" in found or position in naming:
            continue
        if position in source.columns.roles.get("transition", []):
            return position
        # Flags of 0 and 1 are common, and "Alarm" or "Normal" alone is an entry's kind.
        in_words = not any(cell.lower() in _YES_OR_NO for cell in cells)
        if (in_words or header_key(header) == "value") and (found >= {ON, OFF} or not any(map(_is_kind, cells))):
            return position
    return None


def _is_kind(text: str) -> bool:
    return text.lower() != "active" and bool(status_of_state(text))


def _warn_of_unknown_entries(source: ParsedSheet, unknown: pd.DataFrame) -> None:
    if unknown.empty:
        return
    hours = (unknown["end"] - unknown["start"]).dt.total_seconds().fillna(0) / 3600
    longest = hours.groupby((unknown["code"] + " " + unknown["message"]).str.strip()).sum().nlargest(5)
    source.export.warnings.append(
        f"{len(unknown):,} entries do not say whether the turbine stopped, and mark no rows. The longest are "
        f"{listed(longest.index.tolist())}. input.status_codes in farm.yaml can explain a code or a text as stop, "
        'planned_stop, curtailed, planned_curtailment or normal: {"710": planned_stop}.'
    )


def read_faults(source: ParsedSheet) -> str:
    """A failure log. `end` is NaT for a failure that is a point in time."""
    fields = {field: source.position(field) for field in ("component", "message", "label")}
    log = _read_log(source, fields).rename(columns={"message": "remark"})
    is_healthy = log.pop("label").str.lower() == "normal"
    source.export.count_set_aside("event labelled normal", is_healthy.sum())
    log["component"] = log["component"].where(log["component"] != "", log["remark"])
    source.export.faults = log[~is_healthy].reset_index(drop=True)
    return "A failure log"


def _read_log(source: ParsedSheet, positions: dict[str, int | None]) -> pd.DataFrame:
    starts = source.stamp_positions("start") or source.stamps
    ends = [position for position in source.stamp_positions("end") if position not in starts]
    duration = None if ends else source.position("duration")
    naming = identity.turbine_positions(source)
    fields = {field: [position] for field, position in positions.items()}
    cells = source.read({"start": starts, "end": ends, "duration": [duration], "turbine": naming, **fields})
    turbines = identity.turbines_of_rows(source, cells, naming)
    start, *end = source.times(cells, [starts, ends] if ends else [starts], turbines, regular=False)
    turbines = identity.without_running_numbers(source, naming, turbines, start)
    identity.check_turbine_count(source, turbines[start.notna()], naming)
    log = pd.DataFrame({"turbine": turbines, "start": start})
    log["end"] = end[0] if end else start + _durations(source, cells, duration)
    for field, position in positions.items():
        log[field] = "" if position is None else text_values(cells[position])
    log = log[log["start"].notna()]

    if backwards := int((log["end"] < log["start"]).sum()):
        source.export.warnings.append(f"{backwards:,} entries end before they start; they count as having no end.")
        log = log.assign(end=log["end"].where(log["end"] >= log["start"]))
    steps = log.groupby("turbine")["start"].diff()
    if not ends and (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum():
        # The newest entry is on top, also among those of one stamp.
        log = log[::-1]
    distinct = log.drop_duplicates(keep="first" if ends else "last")
    source.export.count_set_aside("exact repeat", len(log) - len(distinct))
    return distinct.sort_values(["turbine", "start"], kind="stable", ignore_index=True)


def _durations(source: ParsedSheet, cells: Cells, position: int | None) -> pd.TimedeltaIndex:
    """Hours:minutes:seconds, or a number in the unit that the header names."""
    if position is None:
        return pd.to_timedelta(np.full(len(next(iter(cells.values()))), np.nan), unit="s")
    header = parse_header(source.sheet.headers[position])
    unit_s = 60 if header.statistic == "min" else _SECONDS_IN.get(header.words[-1], np.nan)

    def seconds(text: str) -> float:
        if clock := re.fullmatch(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):(\d\d)(?::(\d\d(?:\.\d+)?))?", text):
            return sum(
                float(part or 0) * size for part, size in zip(clock.groups(), (86_400, 3600, 60, 1), strict=True)
            )
        return float(text.replace(",", ".")) * unit_s if re.fullmatch(r"\d{1,8}([.,]\d+)?", text) else np.nan

    lengths_s = np.array(list(map(seconds, text_values(cells[position]))), float)
    if len(lengths_s) and np.isnan(lengths_s).all():
        source.export.warnings.append("Its durations were not read. Name their unit in the header: Duration (s).")
    return pd.to_timedelta(np.where(lengths_s < 1e9, lengths_s, np.nan), unit="s")

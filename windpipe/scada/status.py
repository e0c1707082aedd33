"""What a log's entries mean, whose they are, and which rows they cover."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from windpipe.scada.daily import DAY_MIN
from windpipe.scada.east_asian import in_english

# Least serious first. A fault stays a fault while the crew works on it.
STATUSES = ("", "normal", "planned_curtailment", "curtailed", "planned_stop", "stop")

# The information categories of IEC 61400-26-1, by their codes in the editions of 2011 and 2019.
_IEC_CODES = {
    "full performance": "iaogfp iaosfp",
    "partial performance": "iaogpp iaospp",
    "ready standby": "iaosrs",
    "technical standby": "iaongts iaoosts",
    "out of environmental specification": "iaongen iaoosen iaongenc iaongeno iaoosenc iaooseno",
    "requested shutdown": "iaongrs iaoosrs",
    "out of electrical specification": "iaongel iaoosel",
    "scheduled maintenance": "ianosm",
    "planned corrective action": "ianopca",
    "forced outage": "ianofo",
    "suspended": "ianos",
    "force majeure": "iafm",
}
_IEC_NAMES = {code: name for name, codes in _IEC_CODES.items() for code in codes.split()}


def _any_of(words: str) -> Callable[[str], re.Match[str] | None]:
    return re.compile(rf"\b(?:{words})").search


_ROUTINES = r"technical standby|(?:auto)?unwind|untwist|cable twisted|calibration|test\b|flushing|lubrication"
_LONGEST_ROUTINE = pd.Timedelta(hours=2)
_is_routine = _any_of(_ROUTINES)
_is_remark = _any_of("warn|info|communication|notice|message")
_is_running = _any_of(r"ok\b|normal|run|produc|operat|online|generating|ready|full performance|active")
_is_stopped = _any_of(
    r"stop|shut ?down|down\b|downtime|outage|fault|fail|error|alarm|trip|emergency|offline|paus|standstill"
    "|not (?:running|producing|ready|operating)|out of|grid loss|icing|ice detect|suspended|force majeure"
)
_MAIN_PARTS = "(?:gearbox|generator|blade|bearing|transformer|converter|component)s?"
_is_fault = _any_of(
    "(?<!no )(?:fault|fail|error)|emergency|forced|un ?scheduled|un ?planned|no[nt] ?(?:scheduled|planned)|corrective"
    rf"|repair|malfunction|breakdown|{_MAIN_PARTS} (?:replac|exchang)|(?:replac|exchang)\w* (?:of |the )*{_MAIN_PARTS}"
)
_is_curtailed = _any_of("curtail|derat|de rat|reduced|power limit|limited|limitation|partial performance|noise mode")
_is_waiting_for_wind = _any_of(
    r"(?:low|no|lack of|absence of|waiting for) wind|wind <|wind (?:speed )?(?:too )?low|calm|idl"
)
_is_planned = _any_of(
    r"service|maint|inspection|scheduled|planned|preventi|ready standby|manual|noise|sound|bats?\b|bird"
    rf"|shadow|flicker|sector|storm|high wind|wind (?:speed )?too high|max\.? wind|cut out|{_ROUTINES}"
)
_is_from_outside = _any_of(
    r"grid (?:loss|outage|fail|drop|operator|frequency|voltage|(?:over|under)|not available)|loss of grid|mains fail"
    r"|netz ?(?:fault|spannung|frequenz)|park (?:master|control)|farm control|extern(?:al|e)? (?:stop|order|command)"
    r"|(?:utility|tso|dso|dno|trader)\b|curtailed"
)
_is_plain_running = re.compile(
    r"((wind )?turbine |system |wec |anlage )?(is )?(running ?)*"
    r"(ok|run|operating|operational|(in |normal |power )?(operation|production)|producing|generating|online|normal"
    r"|ready|full performance|grid connected|no (error|fault|alarm)s?|(fault|error) free|running)( normally| ok)?"
).fullmatch

# German, French, Spanish and Portuguese. These are looked for inside words too: Netzausfall, Fledermausschutz.
_IN_ENGLISH = {
    "no fault": "keine? (?:fehler|störung)|fehlerfrei",
    "fault": "fehler|störung|stoerung|ausfall|defekt|fallo|falla|avería|averia|défaut|panne|falha",
    "unplanned": "ungeplant|außerplanm|no programad|não programad|imprevist|non planifi|correc?tiv[oa]|reparat",
    "planned": "geplant|planmäßig|programad|planifi",
    "emergency": "not ?(?:aus|halt)\\b|notstopp|urgence|emergencia",
    "stop": "abschaltung|abgeschaltet|gestoppt|stillstand|parada|arrêt",
    "maintenance": "wartung|inspektion|mantenimiento|manutenção|entretien",
    "manual": "manuel|handstopp",
    "bat": "fledermaus|chiroptère|murciélago",
    "shadow": "schatten",
    "noise": "schall|lärm|acoustique|ruido",
    "storm": "sturm|tempête",
    "icing": "eisansatz|vereisung|eiserkennung|givre",
    "untwist": "entdrill|entwirr",
    "lack of wind": "windmangel|flaute|(?:zu wenig|kein) wind|(?:falta de|poco) vi?ento|manque de vent",
    "curtailed": "einspeisemanagement|eisman|redispatch|abregelung|drosselung|leistungs(?:reduz|begrenz)|bridage",
    "warning": "warnung|aviso|avertissement",
    "running": "\\bin betrieb|^betrieb$|betriebsbereit|en marcha|en marche|em operação",
}
_TRANSLATIONS = [(re.compile(pattern), f" {english} ") for english, pattern in _IN_ENGLISH.items()]


def says_running(text: str) -> bool:
    """Whether an entry plainly says that the turbine runs, as "Turbine in operation" and "No error" do."""
    return _is_plain_running(_plain(text.partition(":")[0])) is not None


def comes_from_outside(text: str) -> bool:
    """Whether an entry blames the grid or an order from outside, which no work on the turbine would mend."""
    return _is_from_outside(_plain(text)) is not None


def status_of_state(state: str) -> str:
    """The status that a word such as "Running", "Service" or "Fault" stands for; "" if it is unknown."""
    if state in STATUSES:
        return state
    text = _plain(state)
    if _is_plain_running(text):
        return "normal"
    if _is_curtailed(text):
        return "planned_curtailment" if _is_planned(text) else "curtailed"
    if _is_waiting_for_wind(text) or text == "in service":
        return "normal"
    if _is_planned(text) and not _is_fault(text):
        return "planned_stop"
    if _is_stopped(text) or _is_fault(text):
        return "stop"
    return "normal" if _is_running(text) or _is_remark(text) else ""


def is_warning(kind: str) -> bool:
    """Whether an entry's `kind` calls it a warning, in any language that is known."""
    return re.search(r"\bwarn|^w$", _plain(kind)) is not None


def status_of_event(message: str, logged_status: str, *categories: str, remarks: Sequence[str] = ()) -> str:
    """The status of a log entry. Its kind (Stop, Warning) says whether it is a stop, or else its categories do.

    Whether a stop was planned, the first category says that tells; failing that, all the entry's texts together.
    """
    if logged_status in STATUSES[2:-1]:
        return logged_status
    kind = next(filter(None, map(status_of_state, (logged_status, *categories))), "")
    reason = _plain(" , ".join([*categories[:1], message, *remarks]))
    if kind == "normal":
        return status_of_state(reason) if _is_curtailed(_plain("".join(categories[:1]))) else kind
    if kind == "curtailed":
        return "planned_curtailment" if _is_planned(reason) else kind
    if not kind:
        return status_of_state(message) if status_of_state(message) == "normal" else status_of_state(reason)
    # "Manual" says who stopped the turbine, and not why.
    for category in (_plain(text).replace("manual", "") for text in (*categories, logged_status * (kind != "stop"))):
        if _is_fault(category) or _is_planned(category):
            return "stop" if _is_fault(category) else "planned_stop"
    told = status_of_state(reason)
    if told == "planned_curtailment":
        return "planned_stop"
    if kind == "planned_stop":
        return "stop" if _is_fault(reason) else kind
    return told if told == "planned_stop" or "curtail" in reason or _is_waiting_for_wind(reason) else kind


def without_iec_codes(text: str) -> str:
    """The text with a code such as IANOSM spelt out."""
    return re.sub(r"(?i)(?<![a-z])ia[a-z]+", lambda code: _IEC_NAMES.get(code[0].lower(), code[0]), text)


@lru_cache(maxsize=20_000)
def _plain(text: str) -> str:
    text = re.sub(r"[_-]", " ", re.sub("(?<=[a-z])(?=[A-Z])", " ", without_iec_codes(in_english(text))).lower())
    for pattern, english in _TRANSLATIONS:
        text = pattern.sub(english, text)
    return " ".join(text.split())


def most_serious(statuses: pd.Series, groups: pd.Series) -> pd.Series:
    """The most serious status of each group."""
    ranks = statuses.fillna("").map(STATUSES.index).groupby(groups).max()
    return ranks.map(STATUSES.__getitem__)


def attach_status(rows: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """One turbine's rows, sorted by time, with `status` and `status_message` from the events that overlap them.

    The most serious event wins, and then the earliest. One with no end marks only the interval in which it starts.
    A daily row is marked only by an event that covers half of it.
    """
    events = events[events["status"].isin(STATUSES[2:])]
    if events.empty or rows.empty:
        return rows
    events = pd.concat([events, _overdue_routines(events)])
    blank = pd.Series("", rows.index)
    ranks = rows.get("status", blank).map(STATUSES.index).to_numpy(copy=True)
    messages = rows.get("status_message", blank).to_numpy(object, copy=True)
    starts = pd.DatetimeIndex(rows["time"]).asi8
    ends = np.maximum.accumulate(starts + (rows["interval_min"].to_numpy() * 60e9).astype("int64"))
    least_overlap_ns = np.where(rows["interval_min"] >= DAY_MIN, DAY_MIN / 2 * 60e9, 0)
    for event in events.sort_values(["start", "message"]).itertuples():
        end = max(event.start.value + 1, 0 if pd.isna(event.end) else event.end.value)
        covered = slice(np.searchsorted(ends, event.start.value, side="right"), np.searchsorted(starts, end))
        overlap_ns = np.minimum(ends[covered], end) - np.maximum(starts[covered], event.start.value)
        is_marked = (ranks[covered] < STATUSES.index(event.status)) & (overlap_ns >= least_overlap_ns[covered])
        messages[covered][is_marked] = event.message
        ranks[covered][is_marked] = STATUSES.index(event.status)
    return rows.assign(status=np.array(STATUSES, object)[ranks], status_message=messages)


def _overdue_routines(events: pd.DataFrame) -> pd.DataFrame:
    """A self-test or cable unwinding that hangs is a stop that nobody planned, from the moment it is overdue."""
    late = events.assign(start=events["start"] + _LONGEST_ROUTINE)
    late = late[(late["status"] == "planned_stop") & (late["end"] > late["start"])]
    reasons = [_plain(f"{entry.get('category', '')} {entry['message']}") for entry in late.to_dict("records")]
    is_only_routine = [bool(_is_routine(text)) and not _is_planned(re.sub(_ROUTINES, "", text)) for text in reasons]
    return late[np.array(is_only_routine, bool)].assign(status="stop")


def match_turbine(name: str, known: Iterable[str]) -> str | None:
    """The known turbine that a log or table means: "Kelmarsh 2" is kelmarsh_02. None if none or several fit."""
    known = list(known)
    if name in known:
        return name
    if not name:
        return known[0] if len(known) == 1 else None
    parts = _name_parts(name)
    # Failing the same parts, one name may be the end of the other: "2" and "WTG 2" fit "Kelmarsh 2".
    same = [other for other in known if _name_parts(other) == parts]
    fits = same or [other for other in known if _one_ends_the_other(parts, _name_parts(other))]
    return fits[0] if len(fits) == 1 else None


def _name_parts(name: str) -> list[str]:
    parts = re.findall(r"[^\W\d_]+|\d+", in_english(name).casefold())
    return [
        part.lstrip("0") or "0" for part in parts if part not in ("t", "wt", "wtg", "wea", "wec", "turbine", "number")
    ]


def _one_ends_the_other(first: list[str], second: list[str]) -> bool:
    shorter, longer = sorted((first, second), key=len)
    return longer[len(longer) - len(shorter) :] == shorter and bool(shorter)

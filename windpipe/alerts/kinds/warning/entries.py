"""Which entries of a status log are warnings, and quoting them in the alerts that they accompany."""

import re
from dataclasses import replace
from functools import lru_cache

import pandas as pd

from windpipe.alerts.alert import Alert
from windpipe.alerts.kinds.underperformance.loss import ReadHistory
from windpipe.components.parts import logged_component
from windpipe.energy.arrays import text_of
from windpipe.energy.clock import DAY_NS
from windpipe.phrases import counted
from windpipe.scada.east_asian import in_english
from windpipe.scada.status import is_warning

_says_alarm = re.compile(r"(?i)alarm").search
_names_trouble = re.compile(
    r"(?i)\b(?:high|low|hot|overload|overtemp|defect|worn|leak|vibration|imbalance|exceed|time ?out|filter)"
).search
_names_weather = re.compile(r"(?i)\b(?:wind|ambient|outdoor|outside)\b").search
_QUOTED_BEFORE_NS = {"stop": DAY_NS}
_QUOTED_BEFORE_OTHERS_NS = 7 * DAY_NS
"""What leads up to a stop comes within hours of it. The onset of a slow fault is only known to within days."""
_MOST_QUOTED = 3
# These are narrow, since healthy turbines often warn of their yaw motors or pitch batteries.
_WORDS_OF_CAUSE = {
    "yaw_misalignment": r"misalign|yaw (?:error|deviation)|\bvane\b",
    "pitch": r"(?:pitch|blade).*(?:angle|position|deviation|asymmetr)",
    "anemometer": r"anemometer|wind (?:speed )?sensor",
}


def warnings_in(events: pd.DataFrame) -> pd.DataFrame:
    """The `start`, `end` and `text` of the warnings among rows of the `events` table, in order of their start."""
    if events.empty:
        return pd.DataFrame(columns=["start", "end", "text"])
    message, code = text_of(events, "message"), text_of(events, "code")
    fields = zip(text_of(events, "kind"), text_of(events, "category"), message, text_of(events, "status"), strict=True)
    texts = [words or f"code {number}" for words, number in zip(message, code, strict=True)]
    warnings = events[["start", "end"]].assign(text=texts)[[_is_warning(*entry) for entry in fields]]
    return warnings.drop_duplicates(["start", "text"]).sort_values(["start", "text"], ignore_index=True)


@lru_cache(maxsize=20_000)
def _is_warning(kind: str, category: str, message: str, status: str) -> bool:
    """The log's own kind of entry decides. Without one, it is an entry that names trouble and stops nothing."""
    if status not in ("", "normal"):
        return False
    label, message = in_english(f"{kind} {category}"), in_english(message)
    if is_warning(kind) or is_warning(category) or _says_alarm(label):
        return True
    return not kind and bool(is_warning(message) or (_names_trouble(message) and not _names_weather(message)))


def with_warnings_quoted(alert: Alert, read_history: ReadHistory, data_until: int) -> Alert:
    """Adds the warnings before and during the alert to its grounds.

    A warning that names the alert's component, or its cause, is also a sign for it.
    """
    since = alert.start - _QUOTED_BEFORE_NS.get(alert.kind, _QUOTED_BEFORE_OTHERS_NS)
    warnings = warnings_in(read_history(alert.turbine, "events", since, None))
    if warnings.empty:
        return alert
    first, last = pd.to_datetime([since, alert.end or data_until], utc=True)
    warnings = warnings[(warnings["start"] < last) & (warnings["end"].fillna(warnings["start"]) >= first)]
    supporting = [text for text in warnings["text"].unique() if _names_cause(text, alert.wording.cause)]
    # The table cuts an entry at each month's end, so one that begins with a month is no new one.
    start = warnings["start"]
    is_new = (start >= first) & ~(start.dt.is_month_start & (start == start.dt.floor("D")))
    times = is_new.groupby(warnings["text"]).sum()
    # A warning that was on long before has nothing to do with this alert, unless it names the same part.
    times = times[(times > 0) | times.index.isin(supporting)]
    if times.empty:
        return alert
    quoted = sorted(times.index, key=lambda text: (text not in supporting, -times[text], text))[:_MOST_QUOTED]
    named = [f'"{text}"' + (f" ({times[text]} times)" if times[text] > 1 else "") for text in quoted]
    if len(times) > len(quoted):
        named.append(f"and {counted(len(times) - len(quoted), 'other warning')}")
    wording, assessment = alert.wording, alert.wording.assessment
    if supporting and "log" not in assessment.signs:
        assessment = assessment._replace(signs=(*assessment.signs, "log"))
    grounds = f"{wording.grounds} Shortly before or during it, the log warned of {', '.join(named)}."
    return replace(alert, wording=wording._replace(grounds=grounds.strip(), assessment=assessment))


def _names_cause(text: str, cause: str) -> bool:
    if cause in _WORDS_OF_CAUSE:
        return re.search(_WORDS_OF_CAUSE[cause], text, re.IGNORECASE) is not None
    return logged_component(text) == cause

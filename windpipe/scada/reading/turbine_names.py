"""Which turbine or signal a file is about, by its name or the lines above its header."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePath

from windpipe.scada.reading.names import recognise

TURBINE_TAG = r"(?:wind[ _-]?)?(?:turbine|wtg|wea|wec|wt|t)[ _-]?[a-z]?\d{1,6}"
TAG_IN_NAME = re.compile(rf"(?<![^\W_]){TURBINE_TAG}(?![^\W_])", re.IGNORECASE)
_YEAR = r"(?:19|20)\d\d"
# English, German, French, Spanish, Portuguese, Italian, Dutch and the Nordic languages.
_MONTHS = (
    "jan january januar jänner janvier enero janeiro gennaio januari feb february februar février fevrier febrero "
    "fevereiro febbraio februari mar march märz maerz marz mrz mars marzo março marco maart marts apr april avril "
    "abril aprile may mai mayo maio maggio mei maj jun june juni juin junio junho giugno jul july juli juillet julio "
    "julho luglio aug august août aout agosto augustus augusti sep sept september septembre septiembre setembro "
    "settembre oct okt october oktober octobre octubre outubro ottobre nov november novembre noviembre novembro dec "
    "dez december dezember décembre decembre diciembre dezembro dicembre desember"
)
_MONTH = rf"(?:{'|'.join(_MONTHS.split())})"
# What differs between two exports of one turbine.
_NOT_THE_TURBINE = re.compile(
    rf"{_YEAR}年|\d\d?[月日]份?|数据|(?<![^\W_])(?:\d\d[-.]\d\d[-.]{_YEAR}|(?<![^\W\d][-_ ])[01]\d[-.]{_YEAR}|"
    rf"{_YEAR}(?:[-_.]?[01]\d(?:[-_.]?[0-3]\d(?:[t_ -]?\d{{4,6}})?)?)?"
    rf"(?:[-_ ]to[-_ ]\d\d)?|{_MONTH}(?:{_YEAR}|\d\d)?|q[1-4]"
    r"|(?:v|rev|part|week|kw|day|month|page|chunk|batch)[-_ ]?\d+|\d+[-_ ]?min|to"
    r"|(?:turbine[-_ ])?data|scada|exports?|status|events?|alarms?|logs?|stops|faults?|warnings?|failures"
    r"|hourly|daily|raw|info|corrected|correction|fixed|final|new|old|copy|updated?"
    r"|temperatures|temps|daten|datos)(?![^\W_])|\(\d+\)",
    re.IGNORECASE,
)
_OTHER_POWER = re.compile(
    "(possible|potential|available|theoretical|expected|reactive|lost) ?(power|prod)", re.IGNORECASE
)
_EXTENSIONS = re.compile(r"(\.(csv|tsv|txt|dat|xls[xmb]?|ods|parquet|pq|gz|zip))+$", re.IGNORECASE)


def file_stem(path: PurePath) -> str:
    return _EXTENSIONS.sub("", path.name)


def is_turbine_tag(text: str) -> bool:
    """Whether this is a name such as T01, WTG 7 or Turbine_12."""
    return TAG_IN_NAME.fullmatch(text) is not None


def turbine_in_preamble(preamble: Sequence[str]) -> str:
    lines = (
        re.fullmatch(r"[#\s]*(?:(?:wind )?turbine|wtg|anlage)(?: name| id)?\s*[:=]\s*(.+)", line, re.IGNORECASE)
        for line in preamble
    )
    return next((line[1].strip() for line in lines if line), "")


def turbine_in_path(path: PurePath, without_signal: bool = False) -> str:
    """A tag such as WTG07 in the file's name or as its folder; else the name without dates and words like "export".

    `without_signal` is for a file that holds part of a turbine's signals, and may be named after them.
    """
    stem = unicodedata.normalize("NFC", file_stem(path))
    if without_signal and not TAG_IN_NAME.search(stem) and (found := signal_in_name(stem))[0]:
        stem = found[1]
    if not TAG_IN_NAME.search(_NOT_THE_TURBINE.sub("", stem)) and is_turbine_tag(path.parent.name):
        return path.parent.name
    name = re.sub(r"([-_. ])[-_. ]+", r"\1", _NOT_THE_TURBINE.sub("", stem)).strip("-_. ")
    tag = TAG_IN_NAME.search(name)
    # What comes before the tag may tell two sites' T01 apart.
    return name[: tag.end()] if tag else name


def without_dates(name: str) -> str:
    return _NOT_THE_TURBINE.sub(" ", name)


def signal_in_name(name: str) -> tuple[str, str]:
    """The words of a file's or sheet's name that name a signal, and the words with digits that are left.

    All other words must belong to the signal, so that "possible_power" is not taken for power.
    """
    name = TAG_IN_NAME.sub(lambda tag: re.sub(r"[ _-]", "", tag[0]), without_dates(name))
    words = re.split(r"[\s_.-]+", name.strip(" _.-"))
    left = [word for word in words if re.search(r"[^\W\d]\d", word)]
    signal = " ".join(word for word in words if word not in left)
    is_signal = recognise(signal) or _OTHER_POWER.search(signal)
    return (signal, " ".join(left)) if is_signal else ("", name)

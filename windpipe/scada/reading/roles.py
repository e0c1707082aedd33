"""The columns that are not signals: stamps, turbine names, the fields of logs and of turbine tables."""

import re
from collections.abc import Sequence
from functools import lru_cache

from windpipe.scada.reading.words import header_key, parse_header

_LOG = "(?:event|alarm|error|fault|failure|stop|status|state|downtime|warning|alert|fehler|storungs?|ereignis)"
_WHEN = "(?:date|time|timestamp|and|et|interval|pc|local|server|system|plc|sample|log|record|data|utc|gmt|cet|cest)"
_NUMBER = "(?:id|identifier|no|nr|num|number|nummer|code)"

# Matched against a header's words, joined without spaces. Earlier patterns are preferred.
_ROLES = {
    "time": [f"(?=.*(?:date|time|utc)){_WHEN}+", f"{_LOG}(?=.*(?:date|time)){_WHEN}+"],
    "start": [
        f"{_LOG}?{_WHEN}*(?:start|started|starttime|begin|beginn|anfang|from|von|debut|inicio){_WHEN}*(?:format)?",
        f"{_LOG}?{_WHEN}*(?:detected|raised|occurred|appeared|triggered|activated|activation|gekommen){_WHEN}*",
    ],
    "end": [
        f"{_LOG}?{_WHEN}*(?:end|ended|ending|ende|to|until|bis|fin|fim|finish|off|reset|resetrun){_WHEN}*",
        f"{_LOG}?{_WHEN}*(?:cleared|resolved|disappeared|deactivated|deactivation|gegangen){_WHEN}*",
        f"stop{_WHEN}+|{_WHEN}+stop",
    ],
    **{part: [part] for part in ("year", "month", "day", "minute")},
    "hour": ["hour(?:beginning)?", "hourend(?:ing)?"],
    "duration": [f"{_LOG}?(?:duration|dauer|duree|duracion).*"],
    "turbine": [
        "(?:wind)?turbine(?:name|alias)?",
        f"(?:wind)?turbine{_NUMBER}|{_NUMBER}turbine|turbid",
        f"(?:asset|unit|device|station|machine|instance)(?:name|{_NUMBER})?|(?:system|loc)(?:name|{_NUMBER})",
    ],
    "site": [f"(?:wind)?(?:site|farm|park|plant|project)(?:name|{_NUMBER})?"],
    "name": ["title|name", "id"],
    "tag": ["(?:tag|signal|variable|parameter|channel|point|metric|measurement|sensor|item)(?:path|id)?"],
    "unit": ["units|uom|einheit|eng(?:ineering)?units?|unitmeasure"],
    "quality": ["(?:opc|data)?quality(?:code|flag)?"],
    "status": [
        "(?:turbine|operating|operational|operation|running|betriebs)?(?:status|state|zustand|estado|etat)|alarm(?:state|status)",
        f"{_LOG}?(?:type|typ|severity|level|kind)",
    ],
    "transition": [f"{_LOG}?(?:transition|action|edge|comego|kommtgeht|active)"],
    "message": [
        f"{_LOG}?(?:message|text|description|desc|reason|caus[ae]|meldung|beschreibung|descripcion|libelle)|{_LOG}name",
        "event|alarm|fault|error|failure|fehler|storung",
        "remarks?",
        "comments?",
    ],
    "code": [
        "(?:main|haupt)(?:status|state)(?:code)?",
        f"(?:main)?{_LOG}?code|main{_LOG}",
        f"(?!event){_LOG}{_NUMBER}",
    ],
    "sub_code": [f"(?:sub|additional|zusatz|neben|unter)(?:{_LOG}(?:code)?|code)"],
    "category": [r"iec\d*(?:category|cat)?", f"{_LOG}?(?:category|cat|class|kategorie)"],
    "contract_category": ["(?:service|global)?contract(?:ual)?category"],
    "fault_flag": ["faultmsg|isfault"],
    "service_flag": ["service|isservice"],
    "component": [f"(?:failed|{_LOG})?(?:component|subsystem|assembly)"],
    "label": ["eventlabel"],
    "interval_min": ["interval"],
    "description_key": ["(?:sensor|variable|tag|signal|parameter|channel|point|metric)name"],
    "rated_power_kw": [
        "(?:rated|nominal|nameplate|installed)(?:power|capacity|output)|power(?:rated|nominal)|rating|capacity|nennleistung"
    ],
    "rotor_diameter_m": ["(?:rotor|blade)?diameterm?|rotordurchmesser"],
    "hub_height_m": ["hubheightm?|nabenhohe"],
    "elevation_m": ["(?:ground)?(?:elevation|altitude)m?"],
    "latitude_deg": ["lat(?:itude)?"],
    "longitude_deg": ["lon(?:g|gitude)?|lng"],
    "cut_out_ms": ["cutout(?:wind)?(?:speed)?"],
    "curve_power": ["(?:warranted|guaranteed|reference|theoretical|nominal|expected)power(?:curve)?|powercurve"],
}
_PATTERNS = [
    (role, place, re.compile(pattern)) for role, patterns in _ROLES.items() for place, pattern in enumerate(patterns)
]
HOUR_ENDING = ("hour", 1)
MAIN_STATUS = ("code", 0)
PLAINLY_A_TURBINE = (("turbine", 0), ("turbine", 1))
ZONE_IN_HEADER = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?|cet|(?:europe|america|asia|africa|australia)/\w+)(?![a-z])"
    r"|(?<=[(\[ _])(?:[ecmp][sd]t|bst|[ew]et|[cew]est|mes?z|a[ecw][sd]t|[ij]st)(?=[)\]]?$)",
    re.IGNORECASE,
)


@lru_cache(maxsize=20_000)
def role_of(header: str) -> tuple[str, int] | None:
    """The header's role, and how far down the preferred spellings it is."""
    # "On" is otherwise a filler word, and "On/Off" would be read as the end of an entry.
    if re.fullmatch(f"{_LOG}?onoff", key := header_key(header)):
        return "transition", 0
    if re.fullmatch(f"{_LOG}?(?:(?:date|time)+on|on(?:date|time)+)", key):
        return "start", 0
    return _role_of_words("".join(parse_header(ZONE_IN_HEADER.sub(" utc ", header)).words))


def loose_role_of(header: str) -> str:
    """The role that one of a header's words has by itself, such as "NUM_UNIT" or "TXT_STATE"."""
    words = parse_header(header).words
    roles = [role[0] for word in words if (role := _role_of_words(word))]
    return roles[0] if len(set(roles)) == 1 and not {"type", "model"} & set(words) else ""


def _role_of_words(words: str) -> tuple[str, int] | None:
    matches = ((role, place) for role, place, pattern in _PATTERNS if len(words) <= 40 and pattern.fullmatch(words))
    return next(matches, None)


def find_roles(headers: Sequence[str]) -> dict[str, list[int]]:
    """The positions of the columns of each role, best first."""
    found = sorted((role[1], position, role[0]) for position, role in enumerate(map(role_of, headers)) if role)
    roles: dict[str, list[int]] = {}
    for _, position, role in found:
        roles.setdefault(role, []).append(position)
    return roles

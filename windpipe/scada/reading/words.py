"""A header taken apart: its words in one vocabulary, its unit and its statistic."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from windpipe.scada.east_asian import in_english
from windpipe.schema.units import ALL_UNITS, plain_unit

# Each word, and how exports spell it: abbreviations, IEC 61400-25 tags, and other European languages.
_SPELLINGS = {
    "": "the of in on at de du del des la le wmet val value values measured actual act latest period inside trm "
    "wtc do da di wvc wvt smp",
    "avg": "average averaged mean ave aver av ava mit mittel mittlere medio mittelwert moy moyenne media promedio"
    " med gem ort",
    "min": "minimum minimal minimo minima",
    "max": "maximum maximal maximo maxima",
    "std": "stddev stdev stdv sd sdev dev deviation sigma stdabw dispersion standardabweichung",
    "wind": "wnd vent viento vento vind ruzgar wiatru ветра",
    "speed": "spd velocity vel geschwindigkeit geschw drehzahl vitesse velocidad velocidade velocita snelheid"
    " hastighet hastighed hizi predkosc скорость",
    "wind speed": "ws wspd wsp vwind",
    "direction": "dir richtung direccion direcao direzione heading orientation orientacion dirction"
    " richting retning riktning yonu kierunek направление",
    "wind direction": "wdir",
    "power": "patv pwr pow pw leistung wirkleistung puissance potencia potenza vermogen effekt guc gucu moc мощность",
    "active": "activa ativa attiva real aktif aktiv activ czynna активная",
    "energy": "energie energia ertrag yield",
    "production": "prod produktion produccion produced generation generated",
    "temp": "temperature tem tmp temperatur temperatura",
    "accel": "acceleration acc accelerometer vibration vib oscillation beschleunigung",
    "ambient": "amb outdoor outside external exterior ext exl env envir environment aussen umgebung umgebungs "
    "exterieure ambiente",
    "generator": "gen gn wgen generatrice generador gerador generatore",
    "gearbox": "gear gbx gbox getriebe multiplicadora multiplicateur",
    "bearing": "bear brg lager rodamiento palier",
    "rotor": "rtr rot wrot",
    "nacelle": "nac nacel wnac gond gondel gondola nacele navicella",
    "transformer": "trafo hvtrafo transformator trf wtrf",
    "converter": "conv cnv wcnv umrichter",
    "inverter": "inv",
    "controller": "cont ctrl",
    "hydraulic": "hyd hydr",
    "tower": "wtow twr turm",
    "drive train": "drivetrain",
    "spinner": "spin",
    "water": "wtr",
    "grid": "grd gri",
    "blade": "blades bld blds bl blatt pala palas pale",
    "pitch": "pt pth pitc calage",
    "angle": "ang winkel angulo",
    "position": "pos posn posi posicion posicao posizione",
    "rotation": "rotacao rotacion giro",
    "relative": "rel relativ relativa",
    "absolute": "abs",
    "total": "tot",
    "yaw": "wyaw yw",
    "oil": "oel huile aceite",
    "setpoint": "sp spt setp sollwert",
    "pressure": "pres press druck presion pression",
    "humidity": "hum rh feuchte feuchtigkeit humedad humidite",
    "transmission": "wtrm",
    "turbine": "wtur wtg wt wec wea turb aero eolienne anlage anlagen aerogenerador aerogerador turbina",
    "time": "zeit uhrzeit heure hora",
    "date": "datum fecha",
    "timestamp": "datetime unixtime epoch stamp tmstamp ts zeitstempel zeitpunkt horodatage",
    "mast": "metmast",
    "anemometer": "anem anemo",
    "air": "luft",
    "hor": "horizontal horiz",
    "main bearing": "hauptlager",
    "latitude": "breitengrad latitud ylat",
    "longitude": "langengrad longitud xlong",
}
_PLAIN_WORDS = "air hub main shaft stator phase slip ring vane sensor top box name start end rated height diameter"
VOCABULARY = {word: word for word in [*_PLAIN_WORDS.split(), *filter(str.isalpha, _SPELLINGS)]} | {
    spelling: word for word, spellings in _SPELLINGS.items() for spelling in spellings.split()
}
# People cut long words short: "Drehz.", "Veloc.", "Orient.". Not those for power, which begin as "potential" does.
VOCABULARY |= {
    spelling[:length]: word
    for word in ("speed", "direction", "position")
    for spelling in _SPELLINGS[word].split()
    for length in range(5, len(spelling))
}
_PHRASES = [
    (re.compile(rf"\b(?:{pattern})\b"), replacement)
    for pattern, replacement in {
        r"\d+ (min|minute|minutes)(?= avg)|(10|15) (min|minute|minutes)(?= |$)": "",
        "standard std|std std|st std|ecart type": "std",
        "grid mon": "grid",
        "set point": "setpoint",
        r"^(ch \d+|cs 101|ai)(?= [a-z])|including cable twisting|w vc": "",
        "^t timestamp": "timestamp",
        "^ac wind setpoint": "wind speed",
        "wd(?= speed| direction)": "wind",
        "wd": "wind direction",
        "gearbox box|^transmission(?= (temp )?(oil|bearing))": "gearbox",
        "^transmission": "",
        "^(avg |min |max )?n (rotor|generator)$": r"\1\2 speed",
        "^t(?= (ambient|gearbox|generator|bearing|nacelle|rotor|hub|transformer|main))|temperat[a-z]+": "temp",
        "pot(?= active)": "power",
        "w(?= speed| direction)": "wind",
        "^go position": "nacelle position",
        "main (shaft )?bearing": "rotor bearing",
        "hv transformer": "transformer",
        "(nacelle )?ex(?= temp)|nacelle ambient(?= temp)": "ambient",
        "axis(?= [xyz])": "",
    }.items()
]
_ALL_UNITS = ALL_UNITS | {"mm/s", "pu"}
_BRACKETS = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]")
_BARE_UNIT = re.compile(
    r"(?i:(?<![^\W_])(?:in )?(mm?/s(?:\^?2|²|s)|m/s|m_s|м/с|[км]вт|km/h|rad/s|deg[ _]?[cf]|[km]wh?|wh|mps|ms2?"
    r"|kmh|kph|mph|knots|rpm|[ru]/min|deg|degrees|rad|celsius|kelvin|fahrenheit|[hk]pa|mbar|pct)(?![^\W_]))"
    r"|(?<=[a-z])([kKM]Wh?|RPM|Rpm|Deg(?![CF]))(?![a-z])|(Â?[°º\ufffd] ?[CFcf]?(?![a-z])|%|℃)"
)
_AVERAGE_SIGNS = dict.fromkeys(map(ord, "Øø⌀∅"), " ")


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    unit: str
    statistic: str
    """min, max or std; "" for a mean."""


def header_key(header: str) -> str:
    """A header with no regard to case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


@lru_cache(maxsize=20_000)
def parse_header(header: str) -> Header:
    """Split "GenBrg1TempMax [°F]" into the words generator, bearing, 1, temp, the unit °f and the statistic max."""
    units: list[str] = []

    def take_unit(match: re.Match[str]) -> str:
        unit = plain_unit(match[match.lastindex or 0])
        if unit not in _ALL_UNITS:
            return match[0]
        units.append(unit)
        return " "

    # Vestas numbers its columns: "Grid Production Power Avg. (12)".
    text = re.sub(r"(?<=\.) \(\d+\)$", "", header)
    # A mast's heights are rounded down to metres: "80.00m".
    text = re.sub(r"(?<=\d)[.,]\d+(?= ?[mM](?![a-z/]))", "", text)
    text = _BARE_UNIT.sub(take_unit, in_english(_BRACKETS.sub(take_unit, text)))
    text = re.sub(
        r"\bWYaw", "yaw ", re.sub("(?i)öl", " oil ", text).translate(_AVERAGE_SIGNS).replace("ß", "ss")
    ).replace("ı", "i")
    text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text).lower()
    text = " ".join(word for token in re.findall(r"[^\W\d_]+|\d+", text) for word in _translate(token) or [token])
    text = " ".join(text.split())
    for pattern, replacement in _PHRASES:
        text = pattern.sub(replacement, text)
    words = text.split()
    statistics = [word for word in words if word in ("min", "max", "std")]
    words = [word for word in words if word != "avg" and word not in statistics[:1]]
    return Header(tuple(words), units[0] if units else "", statistics[0] if statistics else "")


def _translate(token: str) -> list[str] | None:
    """The known words that make up a token, so that WINDSPEED reads like WindSpeed."""
    if token in VOCABULARY:
        return [VOCABULARY[token]]
    if len(token) > 40:
        return None
    for cut in range(len(token) - 3, 2, -1):
        if token[:cut] in VOCABULARY and (rest := _translate(token[cut:])):
            return [VOCABULARY[token[:cut]], *rest]
    return None

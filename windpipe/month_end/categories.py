"""The categories of IEC 61400-26-1, and whether each view of availability counts them as up or down."""

import re
from collections.abc import Mapping
from typing import Any

from windpipe.month_end.icing import names_ice
from windpipe.scada.status import without_iec_codes
from windpipe.settings.month_end import ContractSettings

UP, DOWN, LEFT_OUT = "up", "down", "left_out"

IEC_CATEGORIES = {
    "ready_standby": UP,
    "technical_standby": UP,
    "out_of_environmental_specification": UP,
    "requested_shutdown": UP,
    "out_of_electrical_specification": UP,
    "scheduled_maintenance": LEFT_OUT,
    "planned_corrective_action": DOWN,
    "forced_outage": DOWN,
    "suspended": LEFT_OUT,
    "force_majeure": LEFT_OUT,
}
"""How the technical view counts each. Where log entries overlap, the later category wins."""

OTHER_CATEGORIES = {
    "uncategorised": "No category in the log",
    "unknown": "No cause logged",
    "icing": "Icing",
    "planned": "Planned",
    "storm": "Storm",
    "calm": "Light wind",
    "curtailment": "Curtailment",
}
"""With their labels. None of them is shown to be the maker's fault, so the technical view counts them as up."""

# The first words of each name, as logs shorten the rest.
_SPELLINGS = {
    "ready_standby": "ready_stand",
    "technical_standby": "technical_stand",
    "out_of_environmental_specification": "out_of_env",
    "requested_shutdown": "requested_shut",
    "out_of_electrical_specification": "out_of_el",
    "scheduled_maintenance": "(?<!un)scheduled_maint",
    "planned_corrective_action": "(?<!un)planned_corr",
    "forced_outage": "forced_out",
    "suspended": "suspended",
    "force_majeure": "force_maj",
}
_GUESSES = {
    "out_of_electrical_specification": r"grid_(loss|outage|fail)|netzausfall",
    "out_of_environmental_specification": "storm|sturm|high_wind|wind_(speed_)?too_high|max_wind|cut_out",
    "technical_standby": "unwind|untwist|twisted|calibration|test(_|$)|flushing|lubrication|entdrill",
    "scheduled_maintenance": "service|maint|inspection|wartung",
}

Cause = Mapping[str, Any]
"""A stop's `code`, `category`, `log_category` and `contract_category`."""


def plain_name(name: str) -> str:
    """`forced_outage` for "Forced Outage", and `manual_stop_service` for "Manual stop (service)  (9)"."""
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<=\S)\s*\(\d+\)\s*$", "", name).casefold()))


def category_label(category: str) -> str:
    return OTHER_CATEGORIES.get(category, category.replace("_", " ").capitalize())


def iec_category(logged: str) -> str:
    """The category that the log names, or "" if it is none of the standard's."""
    text = plain_name(without_iec_codes(logged))
    return next((name for name, spelling in _SPELLINGS.items() if re.search(spelling, text)), "")


def guessed_category(status: str, text: str) -> str:
    """For a log that has no IEC categories: from the entry's text, and whether it was read as a planned stop."""
    if names_ice(text):
        return "out_of_environmental_specification"
    guess = next((name for name, words in _GUESSES.items() if re.search(words, plain_name(text))), "")
    if status == "stop":
        return guess if guess == "out_of_electrical_specification" else "forced_outage"
    return guess or "requested_shutdown"


def names_of(cause: Cause) -> list[str]:
    """All that a contract may call a cause, the most specific first."""
    names = (cause.get(column, "") for column in ("code", "contract_category", "log_category", "category"))
    return [plain_name(name) for name in names]


class View:
    """The technical view. The others differ from it in how they count a cause, or in which of several wins."""

    def counts_as(self, cause: Cause) -> str:
        return IEC_CATEGORIES.get(cause["category"], UP)

    def priority(self, cause: Cause) -> int:
        return list(IEC_CATEGORIES).index(cause["category"]) if cause["category"] in IEC_CATEGORIES else -1


class OperationalView(View):
    def counts_as(self, cause: Cause) -> str:
        return UP if cause["category"] in ("calm", "ready_standby") else DOWN


class ContractView(View):
    def __init__(self, contract: ContractSettings) -> None:
        self._codes = {plain_name(code): counts for code, counts in contract.codes.items()}
        self._categories = {plain_name(name): counts for name, counts in contract.categories.items()}
        self._strongest_first = [plain_name(name) for name in contract.priority]

    def counts_as(self, cause: Cause) -> str:
        code, *categories = names_of(cause)
        named = [self._codes.get(code), *map(self._categories.get, categories)]
        return next(filter(None, named), super().counts_as(cause))

    def priority(self, cause: Cause) -> int:
        names, order = names_of(cause), self._strongest_first
        place = next((place for place, name in enumerate(order) if name in names), None)
        return super().priority(cause) if place is None else len(IEC_CATEGORIES) + len(order) - place

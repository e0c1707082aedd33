"""A kind of alert: which rows are bad, how many raise it, and how it is put into words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from windpipe.alerts.alert import Assessment, Wording
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.settings.alerts import AlertSettings

PLAIN_IN_THE_DATA = Assessment(("data",), is_certain=True)
"""Values that are missing or impossible need no second witness."""


@dataclass(frozen=True)
class Kind:
    name: str
    letter: str
    """The first letter of its alerts' ids."""
    rule: Callable[[AlertSettings], Rule]
    observe: Callable[[TurbineMonth, set[str]], Iterator[tuple[str, Observations]]]
    """Gives a turbine's good and bad rows of a month for each subject, such as a signal.

    Its second argument is the subjects that are being followed already. They need rows even if none is bad.
    """
    describe: Callable[[str, Incident, TurbineTables], Wording]
    """Puts a subject's incident into words, from its sums and from the latest rows of the turbine."""
    ends_with_repair: bool = False
    """Whether a repair or an accepted change in farm.yaml closes it. Other incidents end when their rows recover."""
    on_whole_farm: bool = False
    """Whether it also follows the farm as one. A turbine's own alerts then leave out the rows that all share."""
    variant: str = ""
    """Tells apart several rules that raise alerts of the same name, such as single and repeated stops."""

    @property
    def key(self) -> str:
        return f"{self.variant} {self.name}".strip()

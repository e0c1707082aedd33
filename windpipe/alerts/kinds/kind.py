"""What a kind of alert must say about itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from windpipe.alerts.alert import Wording
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.turbine_month import TurbineMonth
from windpipe.settings.alerts import AlertSettings


@dataclass(frozen=True)
class Kind:
    name: str
    letter: str
    """The first letter of its alerts' ids."""
    rule: Callable[[AlertSettings], Rule]
    observe: Callable[[TurbineMonth, set[str]], Iterator[tuple[str, Observations]]]
    """A turbine's good and bad rows of a month, for each subject (such as a signal), and for those being followed."""
    describe: Callable[[str, Incident], Wording]
    ends_with_repair: bool = False
    """Whether a repair or an accepted change in farm.yaml closes it. Other incidents end when their rows recover."""
    on_whole_farm: bool = False
    """Whether it also follows the farm as one. A turbine's own alerts then leave out the rows that all share."""
    variant: str = ""
    """Tells apart the rules that raise alerts of one name."""

    @property
    def key(self) -> str:
        return f"{self.variant} {self.name}".strip()

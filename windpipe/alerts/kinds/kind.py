"""What a kind of alert must say about itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from windpipe.alerts.alert import Wording
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.energy.row_states import RowStates
from windpipe.settings.alerts import AlertSettings


@dataclass(frozen=True)
class Kind:
    name: str
    letter: str
    """The first letter of its alerts' ids."""
    rule: Callable[[AlertSettings], Rule]
    observe: Callable[[RowStates, set[str]], Iterator[tuple[str, Observations]]]
    """A turbine's good and bad rows of one month, for each subject (such as a signal), and for those being followed."""
    describe: Callable[[str, Incident], Wording]
    ends_with_repair: bool = False
    """Whether a repair or an accepted change in farm.yaml closes it. Other incidents end when their rows recover."""

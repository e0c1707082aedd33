"""What `windpipe run` warns of: input that is valid, and probably not what was meant."""

import difflib
import re
from collections.abc import Iterable, Iterator

from windpipe.components.parts import by_component, monitored_signals
from windpipe.engine.history import History
from windpipe.farm.folder import Farm
from windpipe.inbox.renaming import likely_renamings
from windpipe.phrases import counted
from windpipe.settings.alerts import POWER_PARTS, WHOLE_FARM


def likely_mistakes(farm: Farm, farm_history: History) -> list[str]:
    return [
        *_about_turbines(farm),
        *likely_renamings(farm.sources),
        *_about_answers(farm, farm_history),
        *_about_conflicts(farm_history),
    ]


def _nearest(name: str, known: Iterable[str], otherwise: str) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    return f"Did you mean {close[0]}?" if close else otherwise


def _about_turbines(farm: Farm) -> Iterator[str]:
    known = farm.sources.turbines
    for name in sorted(farm.settings.named_turbines() - set(known)):
        if name in farm.sources.aliases:
            yield f"farm.yaml names {name}, which is an alias. Write {farm.sources.aliases[name]} in its place."
            continue
        remedy = _nearest(name, known, "Correct it, unless its data is yet to come.")
        yield f"farm.yaml names a turbine {name!r} that no export has. {remedy}"
    for table, names in farm.sources.unmatched.items():
        listed = ", ".join(repr(name) for name in dict.fromkeys(names))
        yield f"The inbox has {table} rows for {listed}, but no SCADA data by that name, so they are not used."
    for name in known:
        if (stem := re.sub(r"[ _-]+[^\W\d_]{2,}$", "", name)) != name and stem in known:
            file = next((file for file, source in farm.catalogue.items() if name in source.pieces), "farm.yaml")
            yield (
                f"{file} makes {name} a turbine of its own. If it is {stem}, rename the file, or give it a `turbine` "
                "under input.files in farm.yaml."
            )


def _about_answers(farm: Farm, farm_history: History) -> Iterator[str]:
    settings, history = farm.settings.alerts, farm.history(farm_history)
    ids = history.table("alerts")["id"].tolist() if settings.acknowledged else []
    for name in settings.acknowledged:
        # Importing the alerts would take a tenth of a run with nothing new.
        from windpipe.alerts.table import alert_meant

        if not alert_meant(name, ids):
            yield f"farm.yaml acknowledges {name}, which is no alert's id. {_nearest(name, ids, 'Remove it.')}"
    for change in (*settings.repairs, *settings.accepted):
        turbines = [name for name in history.turbines if change.turbine in (name, WHOLE_FARM)]
        if turbines and not change.alert and change.component not in (None, *POWER_PARTS):
            signals = {signal for name in turbines for signal in history.of(name).table("clean", -11)}
            known = [*by_component(monitored_signals(signals)), *POWER_PARTS]
            if change.component not in known:
                remedy = _nearest(str(change.component), known, f"Those watched are {', '.join(known)}.")
                yield f"farm.yaml: {change.turbine} has no watched component {change.component!r}. {remedy}"


def _about_conflicts(farm_history: History) -> Iterator[str]:
    """A correction whose name sorts first loses to the file that it should correct."""
    conflicts = [
        (month, name, check["detail"])
        for name, member in farm_history.members.items()
        for _, month, entry in member.ledger
        for check in entry.checks
        if check["name"] == "conflicts" and not check["passed"]
    ]
    if conflicts:
        month, name, detail = max(conflicts)
        yield f"Exports conflict in {counted(len(conflicts), 'turbine-month')}, last {name} in {month}. {detail}"

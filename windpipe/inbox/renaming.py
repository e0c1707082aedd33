"""Noticing that a turbine has a new name in the exports."""

import json
from collections.abc import Iterator

from windpipe.inbox.sources import Sources
from windpipe.inbox.stray_rows import as_time
from windpipe.phrases import listed
from windpipe.scada.status import match_turbine

_DAY_S = 86_400


def likely_renamings(sources: Sources) -> Iterator[str]:
    """A suggestion for each name that starts just as another stops."""
    periods = {
        name: (min(each.first_s for each in own), max(each.last_s for each in own))
        for name, own in sources.stretches.items()
        if own
    }

    def hands_over(old: str, new: str) -> bool:
        (old_first_s, old_last_s), (new_first_s, new_last_s) = periods[old], periods[new]
        overlap_s = old_last_s - new_first_s
        if old_first_s >= new_first_s or old_last_s >= new_last_s or overlap_s < -3 * _DAY_S:
            return False
        return overlap_s < min(_DAY_S, new_last_s - old_last_s)

    for new in sorted(periods):
        if stopped := [old for old in sorted(periods) if hands_over(old, new)]:
            old = stopped[0] if len(stopped) == 1 else match_turbine(new, stopped)
            entry = f"{_in_yaml(old) if old else 'OLD_NAME'}: {{aliases: [{_in_yaml(new)}]}}"
            yield (
                f"{new} starts on {as_time(periods[new][0]):%Y-%m-%d}, and {old or listed(stopped)} stopped reporting. "
                f"If it was renamed, add `{entry}` under `turbines` in farm.yaml, so that it keeps its history."
            )


def _in_yaml(name: str) -> str:
    return name if name.replace("_", "").isalnum() else json.dumps(name, ensure_ascii=False)

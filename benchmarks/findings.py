"""The work list of real farms with nothing planted, whole and cut down to every pair and single turbine.

`python -m benchmarks.findings`; add `--read` to print every item as its receiver would get it.
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.known_findings import EXPECTATIONS, is_known_to_be_real
from benchmarks.measuring import Line, print_table, print_verdicts
from benchmarks.real_data import built_farm, farm_files
from windpipe.alerts.work_list import how_sure, problems
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm

FARMS = ("la-haute-borne-2014", "la-haute-borne-2017", "kelmarsh-2020", "homer-2023", "edp-t06", "edp-daily")
SIZES = {"whole": "Whole farms", "pairs": "Pairs", "singles": "Single turbines"}
_MOST_ITEMS, _MOST_FALSE_ACTS, _MOST_FALSE_LOSS_PCT = 4, 0.2, 0.3
_COSTLY_STOP_MWH = 20


@dataclass(frozen=True)
class Outcome:
    """What windpipe said of one set of turbines."""

    farm: str
    size: str
    turbines: tuple[str, ...]
    alerts: pd.DataFrame
    turbine_years: float
    made_mwh: float
    booked_mwh: float
    """As `underperformance`, in the `losses` table."""

    @property
    def items(self) -> pd.DataFrame:
        return problems(self.alerts).query("priority != 'note'")

    @property
    def false_acts(self) -> pd.DataFrame:
        acts = self.items.query("priority == 'act'")
        return acts[~is_known_to_be_real(self.farm, acts)]

    @property
    def false_mwh(self) -> float:
        losses = self.alerts.query("kind == 'underperformance'")
        return max(self.booked_mwh - losses.loc[is_known_to_be_real(self.farm, losses), "lost_energy_mwh"].sum(), 0)


def outcome_of(name: str, size: str, farm: Farm) -> Outcome:
    days, losses = farm.table("daily_energy"), farm.table("losses")
    booked_mwh = losses.loc[losses["category"] == "underperformance", "lost_energy_mwh"].sum()
    turbines = tuple(farm.sources.turbines)
    return Outcome(name, size, turbines, farm.table("alerts"), len(days) / 365.25, days["energy_mwh"].sum(), booked_mwh)


def cut_down(name: str, whole: Farm, turbines: tuple[str, ...], folder: Path) -> Farm:
    """A farm of those turbines alone, with the same rows, facts and log."""
    if not (folder / "farm.yaml").exists():
        (folder / "inbox").mkdir(parents=True, exist_ok=True)
        rows = whole.table("scada").drop(columns=["interval_min", "status", "status_message"], errors="ignore")
        rows[rows["turbine"].isin(turbines)].to_parquet(folder / "inbox" / "scada.parquet", index=False)
        for log in (path for path in farm_files(name) if "warnings" in path.name):
            shutil.copyfile(log, folder / "inbox" / log.name)
        facts = {
            each: whole.sources.turbines[each].model_dump(exclude={"name"}, exclude_none=True) for each in turbines
        }
        (folder / "farm.yaml").write_text(yaml.safe_dump({"turbines": facts}))
    farm = Farm.open(folder)
    build_all(farm, stages=["alerts"])
    return farm


def outcomes(name: str, sizes: list[str], folder: Path) -> Iterator[Outcome]:
    whole = built_farm(name, ["alerts"], folder / name)
    yield outcome_of(name, "whole", whole)
    for size, count in (("pairs", 2), ("singles", 1)):
        if size in sizes and count < len(whole.sources.turbines):
            for turbines in combinations(whole.sources.turbines, count):
                yield outcome_of(name, size, cut_down(name, whole, turbines, folder / f"{name} {' '.join(turbines)}"))


def rates(group: list[Outcome]) -> tuple[float, float, float]:
    """Items and false `act` per turbine-year, and the per cent of energy that is falsely booked as lost."""
    years, made_mwh = sum(each.turbine_years for each in group), sum(each.made_mwh for each in group)
    items, false_acts = sum(len(each.items) for each in group), sum(len(each.false_acts) for each in group)
    return items / years, false_acts / years, 100 * sum(each.false_mwh for each in group) / made_mwh


def verdicts(found: list[Outcome]) -> Iterator[Line]:
    for size, title in SIZES.items():
        if group := [each for each in found if each.size == size]:
            items, false_acts, false_pct = rates(group)
            yield f"{title}: items per turbine-year", f"{items:.1f}", f"at most {_MOST_ITEMS}", items <= _MOST_ITEMS
            is_met = false_acts <= _MOST_FALSE_ACTS
            yield f"{title}: false `act` per turbine-year", f"{false_acts:.2f}", f"at most {_MOST_FALSE_ACTS}", is_met
            is_met = false_pct < _MOST_FALSE_LOSS_PCT
            yield f"{title}: falsely booked as lost", f"{false_pct:.2f} %", f"under {_MOST_FALSE_LOSS_PCT} %", is_met
    is_listed = []
    for each in found:
        stops = each.alerts[(each.alerts["kind"] == "stop") & each.alerts["signs"].str.contains("log")]
        costly = stops[stops["lost_energy_mwh"] > _COSTLY_STOP_MWH]
        is_listed += costly["part_of"].replace("", None).fillna(costly["id"]).isin(each.items["id"]).tolist()
    yield "Logged stops of over 20 MWh on the list", f"{sum(is_listed)} of {len(is_listed)}", "all", all(is_listed)
    late = sum((each.alerts["raised"] > each.alerts["end"]).sum() for each in found)
    yield "Alerts raised after their own end", str(late), "none", not late
    for whole in (each for each in found if each.size == "whole"):
        for what, holds in EXPECTATIONS.get(whole.farm, {}).items():
            yield f"{whole.farm}: {what}", "", "", bool(holds(whole.alerts))


def print_items(outcome: Outcome) -> None:
    print(f"### {outcome.farm}: {', '.join(outcome.turbines)}\n")
    for item in outcome.items.to_dict("records"):
        until = "open" if pd.isna(item["end"]) else f"{item['end']:%Y-%m-%d}"
        print(
            f"- **{item['priority']}** {item['turbine']} {item['kind']} ({item['cause']}), {item['start']:%Y-%m-%d} to "
            f"{until}, raised {item['raised']:%Y-%m-%d}, {item['lost_energy_mwh']:.1f} MWh, {item['parts']} parts. "
            f"{item['evidence']} {item['grounds']} {how_sure(item)} Check first: {item['check_first']}"
        )
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kept = Path(tempfile.gettempdir()) / "windpipe-benchmarks"
    parser.add_argument("--farms", type=Path, default=kept, help="where to keep the built farms")
    parser.add_argument("--only", action="append", choices=FARMS, help="only these farms")
    parser.add_argument("--size", action="append", choices=list(SIZES), help="only these cuts, beside the whole farm")
    parser.add_argument("--read", action="store_true", help="print every item")
    options = parser.parse_args()
    found = []
    for name in options.only or FARMS:
        for outcome in outcomes(name, options.size or list(SIZES), options.farms):
            found.append(outcome)
            if options.read:
                print_items(outcome)
    groups: dict[tuple[str, str], list[Outcome]] = {}
    for outcome in found:
        groups.setdefault((outcome.farm, outcome.size), []).append(outcome)
    print_table(
        ("Farm", "Cut", "Turbine-years", "Alerts", "Items", "Items a year", "False `act` a year", "Falsely booked, %"),
        (
            (
                *key,
                f"{sum(each.turbine_years for each in group):.1f}",
                sum(len(each.alerts) for each in group),
                sum(len(each.items) for each in group),
                *(f"{rate:.2f}" for rate in rates(group)),
            )
            for key, group in groups.items()
        ),
    )
    print_verdicts(verdicts(found))


if __name__ == "__main__":
    main()

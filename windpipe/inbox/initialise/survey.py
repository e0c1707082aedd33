"""What `init` learns from the exports, holding one file or one turbine in memory at a time."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from windpipe.errors import InputError, TooLittleData, UserError
from windpipe.inbox.initialise.like_files import for_like_files
from windpipe.scada.daily import DAY_MIN
from windpipe.scada.rating import (
    RatingEstimate,
    estimate_rated_power_kw,
    is_held_down,
    median_curve_kw,
    power_unit_problem,
    shared_ratings_kw,
)
from windpipe.scada.reading import Export, read_export
from windpipe.scada.reading.export import combine
from windpipe.scada.status import match_turbine
from windpipe.schema.signals import ESSENTIAL_SIGNALS
from windpipe.settings.input import InputSettings
from windpipe.settings.turbine import Turbine

_SURVEYED = ["time", "interval_min", *ESSENTIAL_SIGNALS, "ambient_temp_c", "pressure_hpa", "mast_wind_speed_ms"]


@dataclass(frozen=True)
class Piece:
    """One turbine's rows of one file, parked on disk."""

    file: str
    path: Path
    first: pd.Timestamp
    last: pd.Timestamp
    signals: frozenset[str]


@dataclass
class Survey:
    inbox: Path
    scratch: Path
    settings: InputSettings
    readings: dict[str, Export] = field(default_factory=dict)
    """By file, without its SCADA rows and the texts of its log."""
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    pieces: dict[str, list[Piece]] = field(default_factory=dict)
    signals: set[str] = field(default_factory=set)
    intervals_min: set[float] = field(default_factory=set)
    named_elsewhere: dict[str, set[str]] = field(default_factory=dict)
    """By file, the turbines that its log, table or curve names."""
    row_counts: dict[str, int] = field(default_factory=dict)
    """By turbine, after its files are joined."""
    ratings_kw: dict[str, float] = field(default_factory=dict)
    rating_grounds: dict[str, str] = field(default_factory=dict)
    curves_kw: dict[str, pd.Series] = field(default_factory=dict)
    ranges: dict[str, pd.DataFrame] = field(default_factory=dict)
    """By file, the values between which 98 % of each signal lie."""
    log_entries: list[pd.DataFrame] = field(default_factory=list)
    """For each log, how often and how long each kind of entry comes."""

    def read(self, file: str) -> None:
        try:
            export = read_export(self.inbox / file, self.settings)
        except InputError as error:
            self.problems.append(str(error).replace(f"{self.inbox}/", ""))
            return
        for number, (turbine, rows) in enumerate(export.scada.groupby("turbine")):
            path = self.scratch / f"{len(self.readings)}-{number}.feather"
            rows.filter(_SURVEYED).to_feather(path, compression="uncompressed")
            signals = frozenset(rows.columns[rows.notna().any()])
            piece = Piece(file, path, rows["time"].min(), rows["time"].max(), signals)
            self.pieces.setdefault(turbine, []).append(piece)
        self.signals |= set(export.scada.columns[export.scada.notna().any()])
        self.intervals_min |= set(export.scada["interval_min"].unique())
        rows = export.scada if len(export.scada) else export.mast
        self.ranges[file] = rows[:: len(rows) // 5000 + 1].select_dtypes("float").quantile([0.01, 0.99]).T
        if len(events := export.events):
            entries = events.assign(times=1, hours=(events["end"] - events["start"]).dt.total_seconds() / 3600)
            texts = ["status", "message", "code", "kind", "category", "contract_category"]
            self.log_entries.append(entries.groupby(texts)[["times", "hours"]].sum())
        tables = (export.events, export.faults, export.turbines)
        self.named_elsewhere[file] = {name for table in tables for name in table["turbine"].unique()}
        self.readings[file] = replace(
            export,
            scada=Export().scada,
            events=export.events[["turbine", "start", "end", "status"]],
            mast=export.mast[["time", "wind_speed_ms"]],
        )

    def rows_of(self, turbine: str) -> pd.DataFrame:
        """The signals that the estimates need, one row per stamp."""
        rows = pd.concat([pd.read_feather(piece.path) for piece in self.pieces[turbine]])
        rows = rows.groupby("time", as_index=False).last()
        if masts := [export.mast for export in self.readings.values() if len(export.mast)]:
            rows["mast_wind_speed_ms"] = rows["time"].map(pd.concat(masts).groupby("time")["wind_speed_ms"].last())
        return rows

    def rate_turbines(self, given_kw: float | None) -> dict[str, Turbine]:
        """Settle each turbine's rating: from the command line, a turbine table, or its data. Raises UserError."""
        self._require_data()
        facts = self._table_facts()
        stated = {name: given_kw or facts.get(name, {}).get("rated_power_kw") for name in sorted(self.pieces)}
        self._set_aside_wrong_units(stated)
        estimates = {name: found for name in sorted(self.pieces) if (found := self._estimate(name))}
        if estimates and min(self.intervals_min) >= DAY_MIN:
            # A daily mean seldom reaches the rating, so the farm's best day is the best guess for all.
            highest_kw = max(found.rated_power_kw for found in estimates.values())
            estimates = dict.fromkeys(estimates, RatingEstimate(highest_kw, reached=False))
        shared = shared_ratings_kw(estimates, [rating for rating in stated.values() if rating])
        known = Counter(rating for name in self.pieces if (rating := stated[name] or shared.get(name)))
        if not known:
            raise UserError(
                "The turbines never produce in these exports, so their rating is unknown. Give --rated-power KW."
            )
        for name in sorted(self.pieces):
            self.ratings_kw[name] = stated[name] or shared.get(name) or known.most_common(1)[0][0]
            levelled = any(
                found.reached and shared[other] == self.ratings_kw[name] for other, found in estimates.items()
            )
            guess = "estimated" if levelled else "estimated from data that may never reach it"
            self.rating_grounds[name] = "as given" if given_kw else "from the turbine table" if stated[name] else guess
            if stated[name] and name in estimates and min(self.intervals_min) < DAY_MIN:
                self._compare_with_data(name, estimates[name])
        self._hold_against_sisters([name for name in self.ratings_kw if not stated[name]])
        self._set_aside_wrong_units({name: rating for name, rating in self.ratings_kw.items() if not stated[name]})
        for file, names in self.named_elsewhere.items():
            if unknown := sorted(name or "(no name)" for name in names if match_turbine(name, self.pieces) is None):
                self.warnings.append(
                    f"{file}: no SCADA data matches {', '.join(unknown[:5])}, so those rows are not used."
                )
        return {
            name: Turbine(name=name, **facts.get(name, {}) | {"rated_power_kw": self.ratings_kw[name]})
            for name in sorted(self.pieces)
        }

    def table_ratings_kw(self) -> dict[str, float]:
        return {
            name: facts["rated_power_kw"] for name, facts in self._table_facts().items() if "rated_power_kw" in facts
        }

    def _table_facts(self) -> dict[str, dict[str, Any]]:
        facts: dict[str, dict[str, Any]] = {}
        for listed, row in combine(list(self.readings.values())).turbines.set_index("turbine").iterrows():
            if name := match_turbine(listed, self.pieces):
                facts[name] = facts.get(name, {}) | row.dropna().to_dict()
        return facts

    def _require_data(self) -> None:
        if self.pieces and "power_kw" in self.signals:
            return
        if self.problems:
            raise UserError(for_like_files(self.problems)[0])
        raise UserError(
            f"{next(iter(self.readings))}{' and the rest' * (len(self.readings) > 1)}: no turbine's power was found. "
            "Add a SCADA export, or name the column with --column HEADER=power_kw."
        )

    def _estimate(self, turbine: str) -> RatingEstimate | None:
        rows = self.rows_of(turbine)
        self.row_counts[turbine] = len(rows)
        self.curves_kw[turbine] = median_curve_kw(rows)
        try:
            estimate = estimate_rated_power_kw(rows["power_kw"], rows["wind_speed_ms"])
        except TooLittleData:
            return None
        return estimate if 20 < estimate.rated_power_kw <= 30_000 else None

    def _hold_against_sisters(self, estimated: list[str]) -> None:
        """Like turbines have like ratings, so one that tops out far below the others is more likely held down."""
        counts = Counter(self.ratings_kw.values())
        usual_kw = max(counts, key=lambda rating: (counts[rating], rating))
        sisters = [self.curves_kw[name] for name, rating in self.ratings_kw.items() if rating == usual_kw]
        for name in estimated:
            own_kw = self.ratings_kw[name]
            if abs(own_kw / usual_kw - 1) < 0.08:
                continue
            told = f"{name} tops out at {own_kw:,g} kW, and differs from its sisters at {usual_kw:,g} kW."
            if counts[own_kw] < len(sisters) and is_held_down(self.curves_kw[name], own_kw, sisters, usual_kw):
                self.ratings_kw[name], self.rating_grounds[name] = usual_kw, "as its sisters, though it is held down"
                told += " Below that it makes what they do, so it is taken to be held down. If that is its true rating:"
                other_kw = own_kw
            else:
                told += " It keeps its own rating. If it is like them and only held down:"
                other_kw = usual_kw
            entry = f"turbines:\n  {json.dumps(name, ensure_ascii=False)}: {{rated_power_kw: {other_kw:g}}}"
            self.warnings.append(f"{told}\n{entry}")

    def _set_aside_wrong_units(self, ratings_kw: dict[str, Any]) -> None:
        for name in ratings_kw.keys() & self.pieces.keys():
            for piece in list(self.pieces[name]):
                if problem := power_unit_problem(pd.read_feather(piece.path), ratings_kw[name]):
                    self.problems.append(f"{piece.file}, {name}: {problem}")
                    self.pieces[name].remove(piece)
            if not self.pieces[name]:
                del self.pieces[name]
        self.problems.sort()
        self._require_data()

    def _compare_with_data(self, turbine: str, estimate: RatingEstimate) -> None:
        ratio = estimate.rated_power_kw / self.ratings_kw[turbine]
        if ratio > 1.1 or (ratio < 0.9 and estimate.reached):
            self.warnings.append(
                f"{turbine} tops out near {estimate.rated_power_kw:,g} kW, but its rating is "
                f"{self.ratings_kw[turbine]:,g} kW. Check rated_power_kw in farm.yaml."
            )

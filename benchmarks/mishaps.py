"""A simulated month with a mishap each day. Whenever a turbine shows green, its latest data must have been judged.

python -m benchmarks.mishaps

The site overwrites one export with its last ten days each night. The farm's own inbox sensor and update job run on
it, in this process and on a simulated clock. The rule is checked before and after each update, against the rows
that the site measured and the stops that were planted.
"""

import errno
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from windpipe import clock
from windpipe.engine.store.files import Store
from windpipe.errors import UserError
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.status import farm_status
from windpipe.simulation import Fault, simulate_farm
from windpipe.stages.graph import STAGES

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
START, FIRST_NIGHT = pd.Timestamp("2022-01-01", tz="UTC"), pd.Timestamp("2022-02-27", tz="UTC")
STOP = Fault("T03", "stop", FIRST_NIGHT + 2 * DAY)
SETTINGS = "defaults: {rated_power_kw: 2000}\ndeployment: {processes: 1}\n"
COLUMNS = ["turbine", "time", "wind_speed_ms", "power_kw", "pitch_deg", "wind_direction_deg"]


@dataclass
class Site:
    """The wind farm and its exporter, which know the truth."""

    folder: Path
    measured: pd.DataFrame
    midnight: pd.Timestamp = FIRST_NIGHT
    exported_until: pd.Timestamp = FIRST_NIGHT
    """The end of the newest export that reached the inbox, in whatever state."""
    settings: str = SETTINGS
    today: ExitStack = field(default_factory=ExitStack)
    """Undoes the day's mishap."""

    @property
    def export(self) -> Path:
        return self.folder / "inbox" / "last_10_days.csv"

    def rows(self, days: float = 10) -> pd.DataFrame:
        return self.measured[self.measured["time"].between(self.midnight - days * DAY, self.midnight, "left")]

    def send(self, rows: pd.DataFrame | None = None) -> None:
        (self.rows() if rows is None else rows).to_csv(self.export, index=False)
        self.exported_until = self.midnight

    def put(self, name: str, content: bytes) -> None:
        """A file for today only."""
        (self.folder / name).write_bytes(content)
        self.today.callback((self.folder / name).unlink)

    def break_stage(self, name: str, turbine: str | None = None) -> None:
        stage = next(stage for stage in STAGES if stage.name == name)
        compute = stage.compute

        def failing(inputs):
            return compute(inputs) if turbine and inputs.turbine.name != turbine else 1 / 0

        self.today.enter_context(mock.patch.dict(vars(stage), compute=failing))

    def break_writes(self, path_part: str, error: BaseException) -> None:
        write_bytes = Path.write_bytes

        def failing(path, content):
            if path_part in path.parent.as_posix():
                raise error
            return write_bytes(path, content)

        self.today.enter_context(mock.patch.object(Path, "write_bytes", failing))


def _sends(change: Callable[[pd.DataFrame, pd.Series], pd.DataFrame]) -> Callable[[Site], None]:
    """`change` gets the export, and which of its rows are of the last day."""
    return lambda site: site.send(change(site.rows(), site.rows()["time"] >= site.midnight - DAY))


def _sends_and(mishap: Callable[[Site], object]) -> Callable[[Site], None]:
    def both(site: Site) -> None:
        site.send()
        mishap(site)

    return both


def _misdated(site: Site, years: int) -> bytes:
    return (
        site.rows(0.5).assign(time=lambda rows: rows["time"] + pd.DateOffset(years=years)).to_csv(index=False).encode()
    )


def _sends_garbage_beside(site: Site) -> None:
    site.put("inbox/tonight.csv", b"\x00\x01" * 99)
    site.exported_until = site.midnight


def _loses_the_inbox(site: Site) -> None:
    away = (site.folder / "inbox").rename(site.folder / "unmounted")
    site.today.callback(away.rename, site.folder / "inbox")


def _loses_the_store_connection(site: Site) -> None:
    def failing(store: Store, *_: object) -> None:
        with store._explaining_errors():
            raise ConnectionResetError(errno.ECONNRESET, "Connection reset by peer")

    site.today.enter_context(mock.patch.object(Store, "write", failing))


def _adds_the_alias(site: Site) -> None:
    site.settings += "turbines: {T01: {aliases: [WTG01]}}\n"
    (site.folder / "farm.yaml").write_text(site.settings)


def _truncates(pattern: str) -> Callable[[Site], None]:
    def truncate(site: Site) -> None:
        path = max(site.folder.glob(pattern))
        path.write_bytes(path.read_bytes()[:100])

    return _sends_and(truncate)


MISHAPS: dict[str, Callable[[Site], object]] = {
    "the export is copied half-way": lambda site: site.export.write_text(site.rows().head(700).to_csv(index=False)),
    "one turbine is silent": _sends(lambda rows, last: rows[~(last & (rows["turbine"] == "T02"))]),
    "cleaning fails for one turbine, in a new month": _sends_and(lambda site: site.break_stage("clean", "T01")),
    "the alerts fail": _sends_and(lambda site: site.break_stage("alerts")),
    "a typo in farm.yaml": _sends_and(lambda site: (site.folder / "farm.yaml").write_text("defualts: {}\n")),
    "a small file dated next year": _sends_and(lambda site: site.put("inbox/odd.csv", _misdated(site, 1))),
    "the export is garbage": _sends_and(lambda site: site.export.write_bytes(b"\x00\x01" * 99)),
    "the store is deleted": _sends_and(lambda site: shutil.rmtree(site.folder / "store")),
    "the feed stops": lambda site: None,
    "the feed is stopped a second day": lambda site: None,
    "the feed is stopped a third day": lambda site: None,
    "power comes in MW": _sends(lambda rows, _: rows.assign(power_kw=rows["power_kw"] / 1000)),
    "the disk is full": _sends_and(lambda site: site.break_writes("/clean", OSError(errno.ENOSPC, "No space left"))),
    "a small file dated ten years ago": _sends_and(lambda site: site.put("inbox/odd.csv", _misdated(site, -10))),
    "every turbine's values are blank": _sends(
        lambda rows, last: rows.assign(**{name: rows[name].mask(last) for name in COLUMNS[2:]})
    ),
    "one turbine's power is blank": _sends(
        lambda rows, last: rows.assign(power_kw=rows["power_kw"].mask(last & (rows["turbine"] == "T01")))
    ),
    "tonight's data comes in a file that cannot be read": _sends_garbage_beside,
    "a turbine is renamed": _sends(lambda rows, _: rows.replace({"turbine": {"T01": "WTG01"}})),
    "its alias is added, and the old name is back": _sends_and(_adds_the_alias),
    "the inbox is unmounted": _loses_the_inbox,
    "a ledger is cut short": _truncates("store/turbines/*/ledger.json"),
    "scoring fails for every turbine": _sends_and(lambda site: site.break_stage("scores")),
    "the logger's clock jumps to 2051": lambda site: site.put("inbox/tonight.csv", _misdated(site, 29)),
    "the connection to the store drops": _sends_and(_loses_the_store_connection),
    "a stored table is cut short": _truncates("store/turbines/*/clean/*.clean.parquet"),
    "the export lacks a turbine": _sends(lambda rows, _: rows[rows["turbine"] != "T02"]),
    "farm.yaml is deleted": _sends_and(lambda site: (site.folder / "farm.yaml").unlink()),
    "an entry of the record is cut short": _truncates("kept/last_10_days.csv/*.zip"),
    "the catalogue is cut short": _truncates("store/inbox/catalogue.json"),
    "the energy account fails": _sends_and(lambda site: site.break_stage("potential")),
}


@dataclass
class Night:
    mishap: str
    states: dict[str, str]
    """After the update: `green`, `alert`, or why the turbine is not watched."""
    problems: list[str]
    false_greens: list[str]


def look(site: Site) -> Night:
    """What an engineer would be shown now, and which of it is untrue."""
    try:
        farm = Farm.open_with_last_good_settings(site.folder)
        status, alerts, judged = farm_status(farm, clock.now()), farm.table("alerts"), farm.table("potential")
    except UserError as error:
        return Night("", {}, [type(error).__name__], [])
    alerted = set(alerts.loc[alerts["end"].isna(), "turbine"])
    states = {
        name: turbine.state if turbine.state != "watched" else "alert" if name in alerted else "green"
        for name, turbine in status.turbines.items()
    }
    false_greens = [
        f"{name}: {untrue}"
        for name, state in states.items()
        if state == "green" and (untrue := _why_not_green(site, name, judged))
    ]
    return Night("", states, [problem.kind for problem in status.problems], false_greens)


def _why_not_green(site: Site, turbine: str, potential: pd.DataFrame) -> str:
    if clock.now() - site.exported_until > 48 * HOUR:
        return "its data is over two days old"
    latest = site.measured[site.measured["time"].between(site.exported_until - 6 * HOUR, site.exported_until, "left")]
    is_judged = (potential["state"] != "no_data") & (potential["basis"] != "warm_up")
    both = latest[latest["turbine"] == turbine].merge(potential[is_judged], on=["turbine", "time"])
    if both.empty or not np.allclose(both["power_kw_x"], both["power_kw_y"], atol=0.01):
        return "its last six hours were not judged"
    if turbine == STOP.turbine and site.exported_until >= STOP.start + 2 * DAY:
        return "it stands still"
    return ""


def month_of_mishaps(folder: Path, mishaps: Sequence[str], update: Callable[[Path], None]) -> tuple[list[Night], Site]:
    """A night for each mishap, and a quiet one at the end."""
    days = (FIRST_NIGHT - START).days + len(mishaps) + 1
    site = Site(folder, simulate_farm(turbines=3, start=START, days=days, seed=3, faults=[STOP])[COLUMNS])
    (folder / "inbox").mkdir(parents=True)
    (folder / "farm.yaml").write_text(site.settings)
    site.rows(days).drop(site.rows().index).to_parquet(folder / "inbox" / "history.parquet")
    site.send()
    nights = []
    with mock.patch.object(clock, "now", lambda: site.midnight + 2 * HOUR):
        update(folder)
        for name in (*mishaps, "nothing"):
            site.midnight += DAY
            with site.today:
                MISHAPS.get(name, Site.send)(site)
                before = look(site)
                update(folder)
                after = look(site)
            (folder / "farm.yaml").write_text(site.settings)
            nights.append(Night(name, after.states, after.problems, before.false_greens + after.false_greens))
            print(nights[-1], file=sys.stderr)
    return nights, site


def rows_lost_or_wrong(site: Site) -> int:
    expected, stored = site.rows(1000), Farm.open(site.folder).table("scada")
    both = expected.merge(stored, "outer", on=["turbine", "time"])
    return int((~np.isclose(both["power_kw_x"], both["power_kw_y"])).sum()) + len(both) - len(expected)


def _update_as_the_daemon_does(folder: Path) -> None:
    """Two looks of the inbox sensor, as a file must stand still, and the update that it asks for."""
    import dagster as dg

    from windpipe.definitions import build_definitions
    from windpipe.pipeline.instance import open_instance
    from windpipe.pipeline.runs import known_warnings_silenced

    # The daemon logs an error of a sensor or a run, and goes on.
    with suppress(UserError), known_warnings_silenced():
        definitions, cursor = build_definitions(folder), None
        with open_instance(Farm.open_with_last_good_settings(folder)) as instance:
            for _ in range(2):
                context = dg.build_sensor_context(instance, cursor=cursor, definitions=definitions)
                tick = definitions.resolve_sensor_def("inbox_sensor").evaluate_tick(context)
                cursor = tick.cursor
            for request in tick.run_requests:
                quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
                definitions.resolve_job_def("update").execute_in_process(
                    request.run_config | quiet, instance=instance, tags=request.tags, raise_on_error=False
                )


def _alerts_of_an_undisturbed_farm(site: Site, folder: Path) -> pd.DataFrame:
    (folder / "inbox").mkdir(parents=True)
    (folder / "farm.yaml").write_text(SETTINGS)
    site.rows(1000).to_csv(folder / "inbox" / "all.csv", index=False)
    build_all(Farm.open(folder), stages=["alerts"])
    return Farm.open(folder).table("alerts")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        done, last = month_of_mishaps(Path(scratch, "farm"), list(MISHAPS), _update_as_the_daemon_does)
        lost, found = rows_lost_or_wrong(last), Farm.open(last.folder).table("alerts")
        keys = ["id", "turbine", "kind", "start", "end"]
        is_same = found[keys].equals(_alerts_of_an_undisturbed_farm(last, Path(scratch, "undisturbed"))[keys])
    print("| Mishap | Turbines after the update | Problems |\n| --- | --- | --- |")
    for night in done:
        print(f"| {night.mishap} | {', '.join(night.states.values())} | {', '.join(night.problems)} |")
    greens = sum(state == "green" for night in done for state in night.states.values())
    untrue = [f"{night.mishap}: {each}" for night in done for each in night.false_greens]
    print(f"\n{greens} turbine-nights were green, and {len(untrue)} wrongly so.", *untrue, sep="\n")
    print(f"{lost} rows were lost or wrong. The alerts are {'' if is_same else 'not '}those of an undisturbed farm.")
    sys.exit(bool(untrue or lost or not is_same or done[-1].problems))

"""Rolling exports that an earlier release has read go into the record (simulated data)."""

import shutil

import pytest

from windpipe.farm.folder import Farm
from windpipe_tests.farms import copy_of, drop, new_farm
from windpipe_tests.inbox.rolling import assert_holds, days, overwrite, problems, with_mishap
from windpipe_tests.released import release
from windpipe_tests.requirements import require

READ_EACH_NIGHT = """
import shutil, sys
from pathlib import Path
from windpipe.farm.folder import Farm
from windpipe.farm.inbox{module} import read_inbox
folder = Path(sys.argv[1])
for night in sorted(folder.parent.glob("night-*")):
    shutil.rmtree(folder / "inbox")
    shutil.copytree(night / "inbox", folder / "inbox")
    read_inbox(Farm.open(folder))
"""


def read_by_release(commit, module, scratch, *nights):
    require(release.is_in_git(commit), f"the released commit {commit} is not in this checkout's history")
    for number, files in enumerate(nights):
        new_farm(scratch / f"night-{number}", **files)
    (script := scratch / "read.py").write_text(READ_EACH_NIGHT.format(module=module))
    (scratch / "release").mkdir()
    release.run_script(release.unpack(scratch / "release", commit), script, folder := new_farm(scratch / "farm"))
    return folder


def test_a_farm_of_format_1_keeps_what_has_rolled_since_and_nothing_of_an_old_misreading(tmp_path):
    # That release took the turbines of this file for `1_avg` and `2_avg`.
    wide = days(0, 2).iloc[:, :4].replace({"T01": "1", "T02": "2"}).pivot(index="time", columns="turbine")
    wide.columns = [f"{'wind_speed' if 'wind' in signal else 'active_power'}_{name}_avg" for signal, name in wide]
    folder = read_by_release("4053335", "", tmp_path, {"window": days(0, 10), "wide": wide.reset_index()})
    assert "1_avg" in Farm.open(folder).sources.turbines
    overwrite(folder, days(3, 13))
    assert list(Farm.open(folder).sources.turbines) == ["1", "2", "T01", "T02"]
    (folder / "inbox" / "wide.csv").unlink()
    shutil.rmtree(folder / "store")
    assert_holds(folder, days(0, 13))


def third(first, stop):
    return days(first, stop).query("turbine == 'T01'").assign(turbine="T03")


@pytest.fixture(scope="module")
def format_2(tmp_path_factory):
    """Two files have rolled, and the second was absent on the last night."""
    nights = [{"window": days(first, first + 5), "third": third(first, first + 5)} for first in (0, 4)]
    return read_by_release(
        "aa545af", ".scanning", tmp_path_factory.mktemp("format-2"), *nights, {"window": days(8, 13)}
    )


@pytest.mark.parametrize("lost", ["", "store", "kept/window.csv"])
def test_the_kept_rows_of_format_2_go_into_the_record(format_2, tmp_path, lost):
    folder = copy_of(format_2, tmp_path / "farm")
    assert len(list(folder.glob("kept/window.csv/*.parquet"))) == 2
    assert sum(source.rows_stored for source in Farm.open(folder).catalogue.values()) == len(days(0, 13))
    if lost:
        shutil.rmtree(folder / lost)
    overwrite(folder, days(11, 16))
    assert_holds(folder, days(0, 16))
    assert not list(folder.glob("kept/**/*.parquet")) and not (folder / ".last-read").exists()
    assert Farm.open(folder).store.read_json("format.json") == {"format": 3}
    shutil.rmtree(folder / "store")
    drop(folder, "third", third(9, 16))
    assert_holds(folder, days(0, 16), third(0, 16))
    assert not problems(folder)


def test_a_bad_version_on_the_night_of_the_upgrade_is_held_back(format_2, tmp_path):
    folder = copy_of(format_2, tmp_path / "farm")
    overwrite(folder, with_mishap(days(9, 14), "stamps are two hours late"))
    assert "held back" in problems(folder)
    assert_holds(folder, days(0, 13))

"""Where windpipe cannot tell, the lines that it prints settle the matter when they are pasted."""

import pytest
import yaml

from windpipe.cli import main
from windpipe.errors import InputError
from windpipe_tests.scada.reading.made_up import OIL, POWER, TIMES, WIND, csv, wind_and_power

BOTH = {"Wind speed": WIND, "Power": POWER}
OPAQUE = csv({"c1": OIL, "c2": WIND[::-1], 'a: "b" #c': WIND, "yes": POWER, "Possible power": POWER + 40})


def pasted(message):
    return yaml.safe_load(message[message.index("\ninput:") :])["input"]


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(OPAQUE, id="unknown headers"),
        pytest.param(csv(BOTH | {"Time": TIMES.strftime("01/02/2023 %H:%M")}), id="date order"),
        pytest.param(csv(BOTH, time="Time (EST)"), id="zone"),
        pytest.param(csv(BOTH | {"Unit": range(144)}), id="running number"),
    ],
)
def test_pasting_a_refusals_lines_reads_the_file(read, text):
    with pytest.raises(InputError) as refusal:
        read(text, "mill [1].csv")
    rows = read(text, "mill [1].csv", **pasted(str(refusal.value))).scada
    assert (wind_and_power(rows), rows["turbine"].nunique()) == ([list(WIND), list(POWER)], 1)


def test_power_that_does_not_follow_wind_is_pointed_out_with_the_column_that_does(read):
    text = csv({"Wind speed": WIND[::-1], "Power": POWER, "Vw": WIND})
    export = read(text, **pasted(read(text).warnings[0]))
    assert (export.scada["wind_speed_ms"].tolist(), export.warnings) == (list(WIND), [])


def test_merged_turbines_are_parted(read):
    text = csv(BOTH | {"Row": "A", "Turbine": 1}) + csv({"w": WIND + 1, "p": POWER, "r": "B", "t": 1}, header=False)
    with pytest.raises(InputError, match="stamps repeat") as refusal:
        read(text)
    assert set(read(text, **pasted(str(refusal.value))).scada["turbine"]) == {"A 1", "B 1"}


def test_stamps_with_no_date_take_the_date_in_the_files_name(read):
    rows = read(csv(BOTH | {"Time": TIMES.strftime("%H:%M")}), "T01_2023-03-14.csv").scada
    assert rows["time"].dt.tz_localize(None).tolist() == list(TIMES)


def test_the_lines_work_as_a_settings_file_before_a_farm_exists(tmp_path, capsys):
    (export := tmp_path / "T01.csv").write_text(OPAQUE)
    assert main(["read", str(export)]) == 2
    (tmp_path / "lines.yaml").write_text(yaml.safe_dump({"input": pasted(capsys.readouterr().err)}))
    assert main(["read", str(export), "--settings", str(tmp_path / "lines.yaml")]) == 0
    assert f"{WIND[0]},{POWER[0]}" in capsys.readouterr().out

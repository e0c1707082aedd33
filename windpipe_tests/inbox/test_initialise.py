import pandas as pd
import pytest
import yaml

from windpipe.errors import UserError
from windpipe.inbox.initialise.new_farm import initialise
from windpipe.scada.reading import read_export
from windpipe.settings.farm_file import load_settings
from windpipe.settings.input import InputSettings
from windpipe.simulation import RATED_POWER_KW, simulate_turbine

ROWS = simulate_turbine("T01", start="2024-01-01", days=20)


def save(path, turbine=None, factor=1.0, stamps="%Y-%m-%d %H:%M", rows=ROWS):
    table = {
        "Date": rows["time"].dt.strftime(stamps),
        "Wind (m/s)": rows["wind_speed_ms"],
        "Wind max (m/s)": rows["wind_speed_ms"] + 1,
        "ActivePower": rows["power_kw"] * factor,
        "Possible power": 1,
        "Gear oil (°F)": 122,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(table | ({"Turbine": turbine} if turbine else {})).to_csv(path, index=False)
    return path


def test_what_was_guessed_is_written_and_changes_no_row(tmp_path):
    export = save(tmp_path / "T01.csv", stamps="%d/%m/%Y %H:%M")
    told = initialise(tmp_path / "farm", [export])
    settings = load_settings(tmp_path / "farm/farm.yaml")
    assert settings.defaults.rated_power_kw == RATED_POWER_KW
    assert (settings.input.columns["ActivePower"], settings.input.date_order) == ("power_kw", "day_first")
    assert "taken as UTC" in told and "Ignored: Possible power" in told
    pd.testing.assert_frame_equal(
        read_export(tmp_path / "farm/inbox/T01.csv", settings.input).scada, read_export(export).scada
    )
    assert sorted(path.name for path in (tmp_path / "farm").iterdir()) == ["farm.yaml", "inbox", "reading.html"]


def test_the_commented_examples_are_valid_settings(tmp_path):
    initialise(tmp_path / "farm", [save(tmp_path / "a.csv", 'x: "#1"')])
    file = tmp_path / "farm/farm.yaml"
    settings, examples = file.read_text().split("# alerts:")
    file.write_text(settings + "alerts:" + examples.replace("\n# ", "\n"))
    assert load_settings(file).alerts.repairs[0].turbine == 'x: "#1"'


@pytest.mark.parametrize("name", ["no", "007", "a: b #c", "風車"])
def test_only_a_turbine_that_differs_gets_an_entry(tmp_path, name):
    files = [save(tmp_path / "T01.csv"), save(tmp_path / "T02.csv", factor=0.99), save(tmp_path / "c.csv", name, 1.5)]
    initialise(tmp_path / "farm", files)
    turbines = load_settings(tmp_path / "farm/farm.yaml").turbines
    assert {key: facts.rated_power_kw for key, facts in turbines.items()} == {name: 1.5 * RATED_POWER_KW}


def test_a_given_rating_beats_the_turbine_table_and_is_held_against_the_data(tmp_path):
    (tmp_path / "assets.csv").write_text("Turbine,Rated power\nWTG 1,2000\nWTG 9,2000\n")
    told = initialise(tmp_path / "farm", [save(tmp_path / "T01.csv"), tmp_path / "assets.csv"], 3000)
    assert load_settings(tmp_path / "farm/farm.yaml").turbines["T01"].rated_power_kw == 3000
    assert "T01 tops out near" in told and "no SCADA data matches WTG 9" in told


def test_files_of_one_name_keep_their_folders(tmp_path):
    files = [
        save(tmp_path / "a/x/data.csv", "A"),
        save(tmp_path / "b/x/data.csv", "B"),
        save(tmp_path / "T07/2024.csv"),
    ]
    told = initialise(tmp_path / "farm", [*files, files[0]])
    inbox = tmp_path / "farm/inbox"
    assert sorted(path.relative_to(inbox).as_posix() for path in inbox.rglob("*.csv")) == [
        "T07/2024.csv",
        "a/x/data.csv",
        "b/x/data.csv",
    ]
    assert "A, B, T07" in told


def turbines_of(farm):
    settings = load_settings(farm / "farm.yaml").input
    files = sorted((farm / "inbox").rglob("*.csv"))
    return [name for file in files for name in read_export(file, settings).scada["turbine"].unique()]


def pasted(told):
    return InputSettings(**yaml.safe_load(told[told.index("\ninput:") :].split("\n\n")[0])["input"])


@pytest.mark.parametrize(("name", "turbines"), [("data", ["north", "south"]), ("T01", ["north T01", "south T01"])])
def test_folders_with_files_of_one_name_are_two_turbines(tmp_path, name, turbines):
    files = [save(tmp_path / f"north/{name}.csv"), save(tmp_path / f"south/{name}.csv", factor=0.9)]
    assert "hold different turbines" in initialise(tmp_path / "farm", files)
    assert turbines_of(tmp_path / "farm") == turbines


def test_files_that_would_pass_for_one_turbine_get_the_lines_that_part_them(tmp_path):
    files = [save(tmp_path / "Mill 2001.csv"), save(tmp_path / "Mill 2002.csv", factor=0.9)]
    initialise(tmp_path / "second", files, settings=pasted(initialise(tmp_path / "first", files)))
    assert turbines_of(tmp_path / "second") == ["Mill 2001", "Mill 2002"]


@pytest.mark.parametrize("names", [("export_1", "export_2"), ("März 2024", "avril 2024"), ("01-2024", "02-2024")])
def test_a_running_number_or_a_month_in_a_files_name_is_no_turbine(tmp_path, names):
    halves = (ROWS[:1500], ROWS[1500:])
    initialise(
        tmp_path / "farm", [save(tmp_path / f"{name}.csv", rows=rows) for name, rows in zip(names, halves, strict=True)]
    )
    assert turbines_of(tmp_path / "farm") == ["turbine", "turbine"]


@pytest.mark.parametrize("ahead_h", [0, 2, -5.5])
def test_a_log_on_another_clock_is_noticed_and_the_lines_mend_it(tmp_path, ahead_h):
    starts = ROWS["time"][100::250] + pd.Timedelta(minutes=3)
    length = pd.Timedelta(hours=3)
    is_stopped = sum(ROWS["time"].between(start, start + length - pd.Timedelta(minutes=10)) for start in starts) > 0
    shown = starts.dt.tz_localize(None) + pd.Timedelta(hours=ahead_h)
    pd.DataFrame({"Start": shown, "End": shown + length, "Message": "Fault"}).to_csv(tmp_path / "log.csv", index=False)
    files = [save(tmp_path / "T01.csv", factor=~is_stopped), tmp_path / "log.csv"]
    told = initialise(tmp_path / "farm", files)
    assert (f"clock seems to be {abs(ahead_h):g} h" in told, "clock" in told.replace(str(tmp_path), "")) == (
        ahead_h != 0,
    ) * 2
    if ahead_h:
        assert read_export(files[1], pasted(told)).events["start"].tolist() == starts.tolist()


def test_files_with_different_date_orders_each_keep_theirs(tmp_path):
    files = [
        save(tmp_path / "T1 [eu].csv", stamps="%d/%m/%Y %H:%M"),
        save(tmp_path / "T2.csv", stamps="%m/%d/%Y %H:%M"),
    ]
    initialise(tmp_path / "farm", files, timezone="Europe/Paris", settings=InputSettings(stamps_mark="end"))
    reading = load_settings(tmp_path / "farm/farm.yaml").input
    assert [reading.for_file(file).date_order for file in files] == ["day_first", "month_first"]
    assert (reading.timezone, reading.stamps_mark) == ("Europe/Paris", "end")


def test_a_bad_file_is_named_and_does_not_stop_the_others(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/empty.csv").touch()
    save(tmp_path / "in/T01.csv"), save(tmp_path / "in/T02.csv", factor=1e-3)
    told = initialise(tmp_path / "farm", [tmp_path / "in"])
    assert "Set aside: empty.csv: it is empty" in told and "Set aside: T02.csv, T02: power reaches" in told


@pytest.mark.parametrize(
    ("factor", "options", "cause"),
    [
        (1e-3, {}, "looks like MW"),
        (1e3, {"rated_power_kw": 2000}, "looks like W"),
        (0, {}, "--rated-power"),
        (1, {"rated_power_kw": float("nan")}, "not a rating"),
        (1, {"timezone": "Mars/Olympus"}, "not a time zone"),
    ],
)
def test_a_failure_leaves_nothing_behind(tmp_path, factor, options, cause):
    with pytest.raises(UserError, match=cause):
        initialise(tmp_path / "new/farm", [save(tmp_path / "T01.csv", factor=factor)], **options)
    assert [path.name for path in tmp_path.iterdir()] == ["T01.csv"]


def test_an_existing_farm_is_refused_unharmed(tmp_path):
    initialise(tmp_path / "farm", [save(tmp_path / "T01.csv")])
    before = {path: path.read_bytes() for path in (tmp_path / "farm").rglob("*.*")}
    with pytest.raises(UserError, match="a farm already"):
        initialise(tmp_path / "farm", [save(tmp_path / "T02.csv")])
    assert {path: path.read_bytes() for path in (tmp_path / "farm").rglob("*.*")} == before


def test_a_farm_of_daily_rows_gets_one_rating_and_reads_tomorrows_single_row(tmp_path):
    days = ROWS.resample("D", on="time")[["wind_speed_ms", "power_kw"]].mean().reset_index()
    files = [save(tmp_path / "T01.csv", rows=days), save(tmp_path / "T02.csv", factor=0.7, rows=days)]
    assert "40 rows of a day" in initialise(tmp_path / "farm", files)
    settings = load_settings(tmp_path / "farm/farm.yaml")
    tomorrow = read_export(save(tmp_path / "T01_next.csv", rows=days[:1]), settings.input).scada
    assert (settings.turbines, tomorrow["interval_min"].tolist()) == ({}, [1440])


def test_two_columns_with_the_same_words_are_not_both_written_as_guesses(tmp_path):
    pd.read_csv(save(tmp_path / "T01.csv")).assign(wind_direction=1, wind_direction_mean=2).to_csv(tmp_path / "T01.csv")
    initialise(tmp_path / "farm", [tmp_path / "T01.csv"])
    assert turbines_of(tmp_path / "farm") == ["T01"]


def test_the_page_shows_doubts_first_and_users_text_as_text(tmp_path):
    rows = pd.read_csv(save(tmp_path / "a.csv", "<b>T1</b>")).assign(**{"Outdoor temp": 70 + ROWS["wind_speed_ms"] % 1})
    rows.to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "log.csv").write_text("Start,End,Message\n2024-01-02 01:00,2024-01-02 03:30,<i>Pitch</i> fault\n")
    initialise(tmp_path / "farm", [tmp_path / "a.csv", tmp_path / "log.csv"])
    page = (tmp_path / "farm/reading.html").read_text(encoding="utf-8")
    parts = ["ambient_temp_c [°F]", "stamps_mark: end", "&lt;b&gt;T1", "<svg", "ActivePower", "Possible power"]
    places = [page.index(part) for part in [*parts, "Stops that nobody planned", "&lt;i&gt;Pitch", "2.5</td>"]]
    assert places == sorted(places) and "<i>" not in page


def test_files_with_the_same_trouble_get_one_set_of_lines(tmp_path):
    files = [tmp_path / f"T0{number}.csv" for number in (1, 2, 3)]
    for file in files:
        ROWS[["time", "wind_speed_ms", "power_kw"]].set_axis(["Time", "K1", "K2"], axis=1).to_csv(file, index=False)
    with pytest.raises(UserError) as refusal:
        initialise(tmp_path / "farm", files)
    assert "3 turbines" in initialise(tmp_path / "farm", files, settings=pasted(str(refusal.value)))


def test_a_smaller_model_keeps_its_own_rating_with_a_warning(tmp_path):
    files = [save(tmp_path / "T01.csv"), save(tmp_path / "T02.csv"), save(tmp_path / "T03.csv", factor=0.4)]
    assert "T03 tops out at" in initialise(tmp_path / "farm", files)
    rating_kw = load_settings(tmp_path / "farm/farm.yaml").turbines["T03"].rated_power_kw
    assert rating_kw == pytest.approx(0.4 * RATED_POWER_KW, rel=0.03)

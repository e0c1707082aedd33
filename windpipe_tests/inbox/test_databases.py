import tempfile
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sql

from windpipe import clock
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.inbox.databases import source
from windpipe.inbox.databases.failures import pull_failures
from windpipe_tests.farms import SETTINGS, new_farm, scada, windpipe

COLUMNS = ["turbine", "time", "wind_speed_ms", "power_kw"]


def rows(first="2022-01-25", before="2022-02-08"):
    return scada(first, before)[COLUMNS].round({"wind_speed_ms": 2, "power_kw": 1}).reset_index(drop=True)


@pytest.fixture(scope="module")
def postgres_url():
    from windpipe.pipeline.local_stack import Stack, find_program

    if not find_program("postgres"):
        pytest.skip("PostgreSQL is not installed")
    pytest.importorskip("psycopg2")
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        stack = Stack(Path(scratch), Path(scratch), cleanup)
        stack.start_postgres()
        yield stack.environment["WINDPIPE_POSTGRES_URL"]


class Database:
    def __init__(self, url, folder):
        self.engine, self.folder = sql.create_engine(url, poolclass=sql.NullPool), new_farm(folder)
        self.configure("table: readings")

    def configure(self, *lines):
        entry = "".join(f"    {line}\n" for line in ("url_variable: SCADA_URL", "time_column: TIME", *lines))
        (self.folder / "farm.yaml").write_text(f"{SETTINGS}databases:\n  scada:\n{entry}")

    def fill(self, rows, **options):
        rows.to_sql("readings", self.engine, index=False, if_exists="replace", **options)

    def pull(self, *options):
        outcome = windpipe("pull", self.folder, *options)
        assert outcome.status == 0, outcome.err
        return outcome.err

    def assert_farm_has(self, expected):
        build_all(farm := Farm.open(self.folder), ["raw"])
        assert farm.sources.problems() == []
        found, expected = (
            each[COLUMNS].sort_values(COLUMNS, ignore_index=True) for each in (farm.table("scada"), expected)
        )
        pd.testing.assert_frame_equal(found.astype({"turbine": str}), expected.astype({"turbine": str}))


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path, monkeypatch):
    url = request.getfixturevalue("postgres_url") if request.param == "postgres" else f"sqlite:///{tmp_path}/scada.db"
    monkeypatch.setenv("SCADA_URL", url)
    monkeypatch.setenv("PGTZ", "America/Denver")
    monkeypatch.setattr(source, "_CHUNK_VALUES", 2000)
    return Database(url, tmp_path / "farm")


def test_new_late_and_corrected_rows_arrive_and_purged_ones_stay(database):
    final = rows()
    offline = (final["turbine"] == "T02") & final["time"].between("2022-01-27", "2022-01-29")
    database.fill(final[~offline & (final["time"] < "2022-02-06")])
    assert "changed 2 files" in database.pull()
    assert "fetched 1,152 rows, which changed 0 files" in database.pull()

    final.loc[final["time"] == "2022-02-03 12:00Z", "power_kw"] = 123.0
    database.fill(final[~offline].sample(frac=1, random_state=0))
    assert "changed 1 file " in database.pull()
    database.assert_farm_has(final[~offline])
    database.fill(final)
    database.pull()
    database.fill(final[final["time"] >= "2022-02-05 12:00"])
    assert "changed 0 files" in database.pull("--since", "2022-01-01")
    database.assert_farm_has(final)


@pytest.mark.parametrize(
    "stamps",
    [
        lambda time: time.dt.tz_localize(None),
        lambda time: time.dt.tz_convert("Europe/Paris").map(pd.Timestamp.isoformat),
        lambda time: time.astype("int64") // 10**9,
        lambda time: time.astype("int64") // 10**6,
    ],
    ids=["no zone", "text", "seconds", "milliseconds"],
)
def test_each_kind_of_time_column_gives_the_same_rows(database, stamps):
    for before in ("2022-01-31 12:00", "2022-02-01 00:10", "2022-02-02"):
        expected = rows("2022-01-30", before)
        database.fill(expected.assign(time=stamps(expected["time"])), dtype={"power_kw": sql.Numeric(8, 1)})
        database.pull()
        database.assert_farm_has(expected)


def test_a_long_table_through_a_query(database):
    expected = rows("2022-01-30", "2022-02-02")
    database.fill(expected.melt(["turbine", "time"], var_name="tag"))
    database.configure("""query: "SELECT * FROM readings WHERE tag NOT LIKE '%:x' -- all of them" """)
    database.pull()
    database.assert_farm_has(expected)


def test_a_pull_that_is_cut_off_loses_nothing(database, monkeypatch):
    def cut_off(self, first, stop):
        for chunk in chunks(self, first, stop):
            yield chunk
            if first.month == 2:
                raise KeyboardInterrupt

    database.fill(rows())
    chunks = source.DatabaseRows.chunks
    with monkeypatch.context() as patch:
        patch.setattr(source.DatabaseRows, "chunks", cut_off)
        assert windpipe("pull", database.folder).status == 130
    database.assert_farm_has(rows(before="2022-02-01"))
    database.pull()
    database.assert_farm_has(rows())


def test_a_row_with_a_wrong_year_does_not_hide_the_next_ones(database):
    stray = rows()[:1].assign(time=pd.Timestamp(f"{clock.now().year + 30}-01-01T00Z"))
    for before in ("2022-01-28", "2022-02-08"):
        database.fill(pd.concat([rows(before=before), stray]))
        assert "dated in the future" in database.pull()
    database.assert_farm_has(rows())


def test_a_query_cannot_write(database):
    database.fill(rows(before="2022-01-26"))
    query = "DELETE FROM readings RETURNING *"
    if database.engine.name == "postgresql":
        with database.engine.begin() as connection:
            connection.exec_driver_sql(
                "CREATE FUNCTION tidy() RETURNS int AS 'DELETE FROM readings; SELECT 1' LANGUAGE sql"
            )
        query = "SELECT *, tidy() FROM readings"
    database.configure(f"query: {query}")
    assert windpipe("pull", database.folder).status == 1
    assert len(pd.read_sql_table("readings", database.engine)) == 288


def test_mistakes_are_named_without_the_password_and_show_until_a_pull_works(database, monkeypatch):
    def failure():
        outcome = windpipe("pull", database.folder)
        assert outcome.status == 1 and pull_failures(Farm.open(database.folder))["scada"] in outcome.err
        return outcome.err

    good = rows(before="2022-01-26")
    database.fill(good.assign(time=good["time"].dt.strftime("%d.%m.%Y %H:%M")))
    assert "does not sort by time" in failure()
    database.fill(good.rename(columns={"time": "stamp"}))
    assert "no column 'TIME', but turbine, stamp" in failure()
    database.fill(good)
    database.configure("table: reading")
    assert "no table or view 'reading', but readings" in failure()
    database.configure("table: Readings")
    url = database.engine.url
    wrong = url.set(password="secret") if url.password else url.set(database="absent.db")
    for address in (wrong.render_as_string(hide_password=False), "secret", "nonsense://me:a@secret@127.0.0.1", ""):
        with monkeypatch.context() as patch:
            patch.setenv("SCADA_URL", address)
            assert "SCADA_URL" in failure() and "secret" not in failure()
    assert "SCADA_URL is not set" in windpipe("status", database.folder).out
    database.pull()
    assert pull_failures(Farm.open(database.folder)) == {}
    assert not (database.folder / "absent.db").exists()

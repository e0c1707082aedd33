import re
from types import SimpleNamespace

import pandas as pd
import pytest
import sqlalchemy as sql
from sqlalchemy.dialects import mssql, oracle

from windpipe import clock
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.inbox.databases import connecting, dialects, reconciling, source
from windpipe.inbox.databases.failures import pull_failures
from windpipe_tests.database_servers import mariadb_server, postgres_server
from windpipe_tests.farms import SETTINGS, new_farm, scada, windpipe
from windpipe_tests.requirements import CHECKOUT

COLUMNS = ["turbine", "time", "wind_speed_ms", "power_kw"]


def rows(first="2022-01-25", before="2022-02-08"):
    return scada(first, before)[COLUMNS].round({"wind_speed_ms": 2, "power_kw": 1}).reset_index(drop=True)


@pytest.fixture(scope="module")
def postgres_url():
    with postgres_server() as url:
        yield url


@pytest.fixture(scope="module")
def mariadb_url():
    with mariadb_server() as url:
        yield url


class Database:
    def __init__(self, url, folder):
        self.engine, self.folder = sql.create_engine(url, poolclass=sql.NullPool), new_farm(folder)
        self.configure("table: readings")

    def configure(self, *lines, time_column="TIME"):
        entry = "".join(f"    {line}\n" for line in ("url_variable: SCADA_URL", f"time_column: {time_column}", *lines))
        (self.folder / "farm.yaml").write_text(f"{SETTINGS}databases:\n  scada:\n{entry}")

    def fill(self, rows, **options):
        with self.engine.begin() as connection:
            if self.engine.name == "mariadb":
                connection.exec_driver_sql("SET time_zone = '+00:00'")
            rows.to_sql("readings", connection, index=False, if_exists="replace", **options)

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


@pytest.fixture(params=["sqlite", "postgres", "mariadb"])
def database(request, tmp_path, monkeypatch):
    url = (
        f"sqlite:///{tmp_path}/scada.db"
        if request.param == "sqlite"
        else request.getfixturevalue(f"{request.param}_url")
    )
    monkeypatch.setenv("SCADA_URL", re.sub(r"\+\w+://", "://", url))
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
    stray = rows()[:1].assign(time=pd.Timestamp(f"{clock.now().year + 2}-01-01T00Z"))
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
    if database.engine.name == "mariadb":
        with database.engine.begin() as connection:
            connection.exec_driver_sql("CREATE TABLE tally AS SELECT 1 AS one")
            connection.exec_driver_sql("CREATE FUNCTION tidy() RETURNS int BEGIN DELETE FROM tally; RETURN 1; END")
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


@pytest.mark.parametrize("long", [False, True])
def test_what_goes_from_the_database_in_bulk_stays_but_a_single_value_is_struck_out(database, long):
    def fill(wide):
        database.fill(wide.melt(["turbine", "time"], var_name="tag") if long else wide)
        database.pull()

    good = rows("2022-02-01", "2022-02-06")
    fill(good)
    fill(good.assign(power_kw=good["power_kw"].where(good["turbine"] == "T01")).sample(frac=1, random_state=0))
    fill(good.assign(power_kw=None))
    fill(good[good["turbine"] == "T02"])
    fill(good[good["time"].dt.day != 3])
    database.assert_farm_has(good)
    good.loc[600, "power_kw"] = None
    fill(good)
    assert pd.read_parquet(database.folder / "inbox" / "scada").isna().sum().sum() == 1


def test_a_column_of_times_may_start_empty(database):
    first, all_rows = rows("2022-02-01", "2022-02-06"), rows("2022-02-01", "2022-02-07")
    database.fill(first.assign(checked=None), dtype={"checked": sql.DateTime})
    database.pull()
    database.fill(all_rows.assign(checked=pd.Timestamp("2022-03-01")))
    database.pull()
    assert pd.read_parquet(database.folder / "inbox" / "scada")["checked"].notna().all()


@pytest.mark.parametrize("renamed", [{"power_kw": "active_power_kw"}, {"time": "timestamp"}])
def test_a_renamed_column_is_followed_and_the_days_before_it_stay(database, renamed):
    final = rows("2022-02-01", "2022-02-10")
    database.fill(final[final["time"] < "2022-02-08"])
    database.pull()
    database.assert_farm_has(final[final["time"] < "2022-02-08"])
    final.loc[final["time"] == "2022-02-07 12:00Z", "power_kw"] = 123.0
    database.fill(final[final["time"] >= "2022-02-03"].rename(columns=renamed))
    database.configure("table: readings", time_column=renamed.get("time", "time"))
    assert f"no longer has {next(iter(renamed))}" in database.pull()
    assert "changed 0 files" in database.pull()
    database.assert_farm_has(final)


def test_older_months_are_reconciled_in_turn(database, monkeypatch):
    final = pd.concat([rows(f"2022-{month}-01", f"2022-{month}-02") for month in ("01", "02", "04")], ignore_index=True)
    late = (final["time"] < "2022-02") & (final["turbine"] == "T02")
    database.fill(final[~late])
    database.pull()
    final.loc[final["time"] == "2022-02-01 12:00Z", "power_kw"] = 123.0
    database.fill(final)
    monkeypatch.setattr(reconciling, "_VALUES_PER_DAY", 1)
    said = []
    for day in ("01", "01", "02", "03", "04"):
        monkeypatch.setattr(clock, "now", lambda day=day: pd.Timestamp(f"2022-05-{day}T00Z"))
        said += re.findall(r"checked 1 older month, of which (\d)", database.pull()) or ["-"]
    assert said == ["1", "-", "1", "-", "0"]
    database.assert_farm_has(final)


@pytest.mark.parametrize("extra", ["postgresql", "mysql", "mssql", "oracle"])
def test_a_missing_driver_is_named_with_its_extra(tmp_path, monkeypatch, extra):
    def no_driver(*_, **__):
        raise ModuleNotFoundError("No module named 'driver'")

    database = Database("sqlite://", tmp_path)
    monkeypatch.setattr(sql, "create_engine", no_driver)
    monkeypatch.setenv("SCADA_URL", f"{extra}://me:secret@127.0.0.1/scada")
    assert f"pip install '.[{extra}]'" in windpipe("pull", database.folder).err
    assert f"\n{extra} = [" in (CHECKOUT / "pyproject.toml").read_text()


@pytest.mark.parametrize("driver", ["psycopg2", "psycopg"])
def test_an_address_with_no_driver_gets_the_one_that_is_installed(monkeypatch, driver):
    monkeypatch.setattr(connecting, "find_spec", lambda module: module == driver)
    for scheme, expected in [("postgresql", driver), ("postgres", driver), ("postgresql+pg8000", "pg8000")]:
        assert connecting._with_installed_driver(sql.make_url(f"{scheme}://host/db")).get_driver_name() == expected


QUERIES = {
    "SELECT * FROM readings ORDER BY time;": "SELECT * FROM (SELECT * FROM readings ) AS source",
    "select top 9 * from r order by time": "SELECT * FROM (select top 9 * from r order by time ) AS source",
    "SELECT [order], 'ORDER BY :x' AS t, rank() OVER (ORDER BY time) AS r FROM r -- ORDER BY": (
        "SELECT * FROM (SELECT [order], 'ORDER BY :x' AS t, rank() OVER (ORDER BY time) AS r FROM r -- ORDER BY )"
        " AS source"
    ),
    ";/* ( */ with a (t) as (SELECT ')' AS x), [b c] AS (SELECT (t) FROM a) SELECT t AS u FROM [b c] ORDER BY 1": (
        "WITH a (t) AS (SELECT ')' AS x ), [b c] AS (SELECT (t) FROM a ) SELECT * FROM ( SELECT t AS u FROM [b c] ) AS "
        "source"
    ),
}


@pytest.mark.parametrize("query", QUERIES)
def test_sql_server_gets_no_order_and_no_with_inside_a_derived_table(query):
    table, named = dialects.as_subquery(query, "mssql")
    statement = sql.select(sql.text("*")).select_from(table).add_cte(*named)
    assert " ".join(str(statement.compile(dialect=mssql.dialect())).split()) == QUERIES[query]


@pytest.mark.parametrize("as_for_sql_server", [False, True])
def test_a_query_may_start_with_with_and_end_with_an_order(database, monkeypatch, as_for_sql_server):
    if as_for_sql_server:
        monkeypatch.setattr(source, "as_subquery", lambda query, _: dialects.as_subquery(query, "mssql"))
    database.fill(rows(before="2022-01-26"))
    named = "WITH a AS (SELECT * FROM readings), b AS (SELECT * FROM a WHERE turbine = 'T01')"
    database.configure(f"query: {named} SELECT * FROM b ORDER BY time")
    assert "fetched 144 rows" in database.pull()


def test_oracles_zoned_times_are_asked_for_in_utc():
    types = [(None, SimpleNamespace(name=f"DB_TYPE_TIMESTAMP{kind}")) for kind in ("", "_TZ", "_LTZ")]
    assert dialects.zoned_columns("oracle", ["plain", "zoned", "local"], types) == ["zoned", "local"]
    connection = SimpleNamespace(dialect=oracle.dialect())
    assert (
        str(dialects.column_in_utc(connection, "zoned").compile(dialect=connection.dialect)) == "sys_extract_utc(zoned)"
    )


def test_a_few_deleted_rows_go_at_once_and_many_only_on_request(tmp_path, monkeypatch):
    monkeypatch.setenv("SCADA_URL", url := f"sqlite:///{tmp_path}/scada.db")
    database, good = Database(url, tmp_path / "farm"), rows("2022-02-01", "2022-02-04")
    fewer = good.drop(index=[200, 600])
    lengths, without_a_day = [], fewer[fewer["time"].dt.day != 2]
    for table, options in [(good, []), (fewer, []), (without_a_day, []), (without_a_day, ["--since", "2022-02-01"])]:
        database.fill(table)
        database.pull(*options)
        lengths.append(len(pd.read_parquet(database.folder / "inbox" / "scada")))
    assert lengths == [864, 862, 862, 576]

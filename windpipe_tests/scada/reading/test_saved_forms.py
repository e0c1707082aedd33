"""One small table, saved in each ordinary way."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from windpipe.errors import InputError
from windpipe.scada.reading import is_export, limits, read_export
from windpipe.scada.writing import write_csv
from windpipe.settings.input import InputSettings

TABLE = pd.DataFrame(
    {
        "Turbine": ["Süd 1"] * 4,
        "Date and time": pd.date_range("2024-01-13 23:40", periods=4, freq="10min"),
        "Wind Speed (m/s)": [7.25, 8.5, np.nan, 11.125],
        "Power (kW)": [812.5, 1234.0, -3.5, 2001.25],
        "Gear oil temperature (°C)": [55.0, 56.5, 57.0, 58.0],
    }
)
EXPECTED = TABLE.set_axis(["turbine", "time", "wind_speed_ms", "power_kw", "gearbox_oil_temp_c"], axis="columns")
EXPECTED = EXPECTED.assign(time=EXPECTED["time"].dt.tz_localize("UTC"))
EXPECTED.insert(2, "interval_min", 10.0)
quick = settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))


def csv(table=TABLE, **options):
    return table.to_csv(**{"index": False} | options)


def with_thousands(group, point):
    power = [f"{value:,.2f}".translate({ord(","): group, ord("."): point}) for value in TABLE["Power (kW)"]]
    return csv(TABLE.assign(**{"Power (kW)": power}), sep=";", decimal=point)


def saved(method, table=TABLE, **options):
    getattr(table, method)(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


FORMS = {
    **{name: lambda name=name: csv().encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "tabs": lambda: csv(sep="\t"),
    "pipes": lambda: csv(sep="|"),
    "decimal commas": lambda: csv(sep=";", decimal=","),
    "quoted decimal commas": lambda: csv(decimal=","),
    "thousands with commas": lambda: with_thousands(",", "."),
    "thousands with points": lambda: with_thousands(".", ","),
    "thousands with spaces": lambda: with_thousands("\u202f", ","),
    "thousands with apostrophes": lambda: with_thousands("'", "."),
    "windows lines": lambda: csv(lineterminator="\r\n"),
    "old mac lines": lambda: csv(lineterminator="\r"),
    "no last newline": lambda: csv().rstrip(),
    "all quoted": lambda: csv(quoting=1),
    "spaces": lambda: csv().replace(",", " , "),
    "spaces before quotes": lambda: csv(quoting=1).replace(",", ", "),
    "title rows": lambda: "sep=,\nWind speed and power report\nSite:,Süd\n\n" + csv(),
    "empty rows": lambda: csv().replace("\n", "\n,,,,\n\n  \n"),
    "trailing delimiter": lambda: csv().replace("\n", ",\n").replace(",\n", "\n", 1),
    "upper case": lambda: csv(TABLE.rename(columns=str.upper)),
    "index column": lambda: csv(index=True),
    "repeated column": lambda: csv(pd.concat([TABLE, TABLE.iloc[:, [1, 3]]], axis="columns")),
    "repeated header": lambda: csv(TABLE[:2]) + csv(TABLE[2:]),
    "repeated rows": lambda: csv(pd.concat([TABLE, TABLE])),
    "newest first": lambda: csv(TABLE[::-1]),
    "row of units": lambda: "Turbine,Time,Wind,Power,Gear oil\n,,m/s,kW,°C\n" + csv(header=False),
    "total row": lambda: csv() + "Total,,,4044.25,\n",
    **{f"missing as {mark}": lambda mark=mark: csv(na_rep=mark) for mark in ("-9999", "-999.0", "#N/A", "null", "-")},
    "unicode minus": lambda: csv().replace("-3.5", "−3.5"),
    "gzip": lambda: gzip.compress(csv().encode()),
    "zip": lambda: zipped({"a/1.csv": csv(TABLE[:3]), "a/2.csv": csv(TABLE[2:]), "README.txt": "Hi", "map.png": b"\0"}),
    "xlsx": lambda: saved("to_excel", startrow=2, startcol=1),
    "xlsx of text": lambda: saved("to_excel", TABLE.astype(str), index=False),
    "xlsx with a cover": lambda: workbook(Cover=pd.DataFrame({"Made by": ["A"], "For": ["B"]}), Data=TABLE),
    "parquet": lambda: saved("to_parquet"),
    "parquet with a zoned index": lambda: saved(
        "to_parquet", TABLE.set_index("Date and time").tz_localize("UTC").tz_convert("Asia/Tokyo")
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(read, form):
    pd.testing.assert_frame_equal(read(FORMS[form]()).scada, EXPECTED)


def test_sheets_name_their_turbines(read):
    rows = read(workbook(WTG1=TABLE.iloc[:, 1:], WTG2=TABLE.iloc[:2, 1:]), "farm.xlsx").scada
    assert rows["turbine"].value_counts().to_dict() == {"WTG1": 4, "WTG2": 2}


def test_a_number_that_could_be_either_asks_for_the_decimal_mark(read):
    text = "time;ws;power\n2024-01-13 00:00;9;1,234\n"
    with pytest.raises(InputError, match=r"'1,234'.*input.decimal"):
        read(text)
    assert [read(text, decimal=mark).scada["power_kw"][0] for mark in ("point", "comma")] == [1234, 1.234]
    assert read("time;ws;power\n2024-01-13 00:00;9,5;1.234\n").scada["power_kw"][0] == 1234


@quick
@given(
    values=st.lists(st.integers(-500_000, 5_000_000) | st.integers(-999, 999), min_size=4, max_size=4),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    grouped=st.booleans(),
    decimals=st.integers(0, 3),
)
def test_numbers_follow_the_files_decimal_mark(read, values, marks, grouped, decimals):
    power = [round(value / 1000, decimals) for value in values]
    cells = [f"{value:{',' * grouped}.{decimals}f}".translate(str.maketrans(",.", marks)) for value in power]
    export = read(csv(TABLE.assign(**{"Power (kW)": cells}), sep=";", decimal=marks[1]))
    assert export.scada["power_kw"].tolist() == power


@pytest.mark.parametrize("cell", ["(4.5)", "4.5-", "4,5-", "−4.5"])
def test_negatives_as_spreadsheets_write_them(read, cell):
    assert read(f"Time;Wind speed;Power\n2024-03-14 00:00;3;{cell}\n").scada["power_kw"].tolist() == [-4.5]


def test_other_code_pages_are_pointed_out_and_can_be_named(read):
    content = csv().replace("Süd", "Ветер").encode("cp1251")
    assert "input.encoding" in read(content).warnings[0]
    assert read(content, encoding="cp1251").scada["turbine"][0] == "Ветер 1"


def test_one_odd_byte_or_space_does_not_make_another_turbine(read):
    content = csv().replace("Süd 1", "Su\u0308d\u00a01", 1).encode().replace(b"55.0", b"55.0\xff")
    assert set(read(content).scada["turbine"]) == {"Süd 1"}


def test_a_turbine_column_with_an_unknown_header(read):
    text = "time,Mühle,ws,power\n2024-01-13 00:00,{},7,800\n2024-01-13 00:00,{},8,900\n"
    assert read(text.format("WEA 1", "WEA 2")).scada["turbine"].tolist() == ["WEA 1", "WEA 2"]
    assert read(text.format("Anna", "Berta")).scada["turbine"].tolist() == ["Anna", "Berta"]


def test_a_truncated_last_line_is_reported_and_the_rest_is_read(read):
    export = read(csv()[:-9])
    pd.testing.assert_frame_equal(export.scada, EXPECTED[:3])
    assert export.set_aside == {"truncated last line": 1}
    assert "truncated" in export.warnings[0]


@pytest.mark.parametrize("damage", ["812,5", '"812.5'])
def test_a_damaged_line_is_never_shifted_and_spares_the_others(read, damage):
    export = read(csv().replace("812.5", damage))
    assert export.scada["power_kw"].tolist() == [1234, -3.5, 2001.25]
    assert export.set_aside == {"wrong number of cells": 1}


def test_a_repeated_stamp_is_merged_unless_its_values_differ(read):
    lines = ["00:00,7,", "00:00,,800", "00:10,8,900", "00:10,,", "00:10,8,950"]
    export = read("time,ws,power\n" + "".join(f"2024-01-13 {line}\n" for line in lines))
    assert export.scada[["wind_speed_ms", "power_kw"]].to_numpy().tolist() == [[7, 800], [8, 900], [8, 950]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (csv() + csv(TABLE.iloc[:, [0, 1, 3, 2, 4]]), "second header"),
        ("time,v,x,status\n2024-01-13 00:00,7,800,Running\n", "no mean wind speed"),
        ("time,v,x,Hub temp\n2024-01-13 00:00,7,800,20\n", "no mean wind speed"),
        (b"%PDF-1.7", "not a table"),
        (b"<html><body>Please log in</body></html>", "no columns"),
        (csv(header=False), "header"),
        (csv(TABLE.drop(columns="Date and time")), "no time column"),
        (csv().replace("2024-01-1", "day "), "no readable stamp"),
        ("time,ws,power,power\n2024-01-13 00:00,7,1,2\n", "two columns"),
        ("time,ws,power\n2024-01-13 00:00,7,high\n", "holds text"),
        (
            "time,ws,Energy (kWh)\n" + "".join(f"2024-01-13 0{n}:00,7,{90000 + n * 800}\n" for n in range(9)),
            "running total",
        ),
        (gzip.compress(csv().encode())[:-20], "damaged"),
        (zipped({"a.csv": csv()})[:-20], "damaged"),
        (saved("to_parquet")[:-20], "damaged"),
        (zipped({"inner.zip": zipped({"a.csv": csv()})}), "inside an archive"),
        (gzip.compress(b"0" * 25_000_000), "times its size"),
        (zipped({"a.csv": b"0" * 25_000_000}), "times its size"),
        ("time," * 6000 + "\n", "limit is 5,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"^T01.csv: .*{cause}") as refusal:
        read(content)
    _, *advice = str(refusal.value).splitlines()
    if advice:
        assert InputSettings(**yaml.safe_load("\n".join(advice[1:]))["input"]) != InputSettings()


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="smaller pieces"):
        read_export(path)


def test_a_stray_far_cell_cannot_fill_the_memory(read):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
        TABLE.to_excel(writer)
        writer.sheets["Sheet1"]["XFD1048576"] = "x"
    with pytest.raises(InputError, match="cells in one sheet"):
        read(buffer.getvalue())


def test_which_files_are_exports(tmp_path):
    names = [
        ".x.csv",
        "~$a.xlsx",
        "a.csv.part",
        "a.tmp",
        "Thumbs.db",
        "LICENSE.txt",
        "README.md",
        "a.csv",
        "notice_board_T1.csv",
        "a.txt",
    ]
    assert [name for name in names if is_export(tmp_path / name)] == ["a.csv", "notice_board_T1.csv", "a.txt"]


@quick
@given(
    turbine=st.sampled_from(["=1+1", "007", "NA", "nan", 'a,"b"', "-x", "風車 1", "T;1"]),
    values=st.lists(st.floats(-500, 5000), min_size=4, max_size=4),
    interval_min=st.sampled_from([10.0, 15.0, 60.0]),
)
def test_an_exported_table_reads_back_whatever_the_settings(read, turbine, values, interval_min):
    rows = EXPECTED.assign(turbine=turbine, power_kw=values, interval_min=interval_min)
    rows = rows.assign(status=["", "stop", "planned_stop", "normal"], status_message=["", "=oil, low", "x", ""])
    write_csv(rows.assign(wind_speed_corrected_ms=1.0, excluded="outlier"), text := io.StringIO())
    found = read(text.getvalue(), timezone="Asia/Tokyo", stamps_mark="end", power_unit="MW", decimal="comma").scada
    pd.testing.assert_frame_equal(found, rows, check_exact=True)


@settings(quick, max_examples=120)
@given(
    form=st.sampled_from(["utf-8", "utf-16", "decimal commas", "all quoted", "gzip", "zip", "xlsx", "parquet"]),
    place=st.floats(0, 1),
    length=st.integers(0, 40),
    patch=st.binary(max_size=3) | st.text(',;"\n 0-.:e', max_size=4).map(str.encode),
)
def test_damage_anywhere_gives_rows_or_a_refusal(read, form, place, length, patch):
    content = FORMS[form]()
    content = content if isinstance(content, bytes) else content.encode()
    cut = int(place * len(content))
    try:
        export = read(content[:cut] + patch + content[cut + length :])
    except InputError as refusal:
        assert str(refusal).startswith("T01.csv: ")
    else:
        assert export.scada["time"].notna().all()

"""Vendors' and loggers' layouts, on made-up rows."""

import pytest

from windpipe.errors import InputError
from windpipe.scada.reading import layouts
from windpipe_tests.scada.reading.made_up import OIL, POWER, WIND, csv, wind_and_power


def test_a_new_layout_is_one_file_and_one_line_in_the_registry(read, tmp_path, monkeypatch):
    text = csv({"Mill": "Anna", "K17": WIND, "K23_avg": POWER / 1000, "K23_max": 2}, time="When")
    with pytest.raises(InputError):
        read(text)
    (tmp_path / "acme.py").write_text(
        "from windpipe.scada.reading.layouts.layout import Layout\n"
        "TAGS = {'When': 'time', 'Mill': 'turbine', 'K17': 'wind_speed_ms', 'K23': 'power_kw [MW]'}\n"
        "LAYOUTS = (Layout('Acme', ('mill', 'k17'), TAGS),)\n"
    )
    monkeypatch.setattr(layouts, "__path__", [*layouts.__path__, str(tmp_path)])
    monkeypatch.setattr(layouts, "REGISTRY", [*layouts.REGISTRY, "acme"])
    export = read(text)
    assert export.notes[0] == "SCADA data in the Acme layout."
    assert export.scada.loc[0, ["turbine", "power_kw", "power_kw_max"]].tolist() == ["Anna", POWER[0], 2000]


@pytest.mark.parametrize(
    ("decoy", "wind", "power", "encoding"),
    [
        ("WEC: ava. available P from wind", "WEC: ava. windspeed", "WEC: ava. Power", "utf-8"),
        ("Leistung Verfügb. Wind Ø [kW]", "Windgeschw. Ø [m/s]", "Leistung Ø [kW]", "cp1252"),
        ("理论功率（kW）", "平均风速（m/s）", "电网有功功率（kW）", "gbk"),
        ("无功功率", "风速", "有功功率", "utf-8"),
        ("Potência reativa", "Velocidade do vento", "Potência ativa", "cp1252"),
        ("wtc_ReactPwr_mean", "wtc_AcWindSp_mean", "wtc_ActPower_mean", "utf-8"),
        ("iReactivePower_avg", "iWindSpeed_avg", "iGenPower_avg", "utf-8"),
    ],
)
def test_measured_power_is_taken_and_not_its_neighbour(read, decoy, wind, power, encoding):
    export = read(csv({decoy: POWER + 40, wind: WIND, power: POWER}).encode(encoding))
    assert (wind_and_power(export.scada), export.ignored_columns) == ([list(WIND), list(POWER)], [decoy])


@pytest.mark.parametrize(("factor", "signal"), [(1.3, "rotor_speed_rpm"), (130, "generator_speed_rpm")])
def test_a_bare_speed_is_told_by_its_size(read, factor, signal):
    rows = read(csv({"Wind": WIND, "Leistung": POWER, "Drehzahl [1/min]": WIND * factor})).scada
    assert list(rows.filter(like="rpm")) == [signal]


@pytest.mark.parametrize(
    ("low", "high", "other"),
    [
        ("Spd45mN", "Spd90mN", "Dir88mS"),
        ("Ch2_Anem_60.00m_S_Avg_m/s", "Ch1_Anem_80.00m_S_Avg_m/s", "Ch1_Anem_80.00m_S_Gust_m/s"),
        ("40m Wind Speed (m/s)", "100m Wind Speed (m/s)", "240m Wind Speed (m/s)"),
        ("Horizontal Wind Speed (m/s) at 38m", "Horizontal Wind Speed (m/s) at 99m", "Met Wind Speed (m/s)"),
        ("10米风速", "70米风速", "70米风向"),
    ],
)
def test_masts_and_lidars_are_known_by_their_heights(read, low, high, other):
    export = read("Channel:,1\nHeight:,80\n" * 150 + csv({other: OIL, low: WIND - 1, high: WIND}), "000123.csv")
    assert (len(export.scada), export.mast["wind_speed_ms"].tolist()) == (0, list(WIND))


def test_a_campbell_logger_with_four_lines_of_header(read):
    head = "TOA5,Mast1,CR1000,1001\nTIMESTAMP,RECORD,WS_45m,WS_90m,WS_90m_Std\nTS,RN,m/s,m/s,m/s\n,,Avg,Avg,Std\n"
    mast = read(head + csv({"n": 1, "low": 1, "high": WIND, "std": 0.5}, header=False), "logger.dat").mast
    assert mast.loc[0, ["wind_speed_ms", "wind_speed_ms_std"]].tolist() == [WIND[0], 0.5]


def test_sdwpf_counts_its_days_and_its_direction_is_the_vanes(read):
    text = "TurbID,Day,Tmstamp,Wspd,Wdir,Patv\n1,1,23:50,6,-3,400\n1,2,00:00,7,2,500\n"
    rows = read(text, first_day="2020-05-01").scada
    assert rows["time"].dt.strftime("%m-%d %H:%M").tolist() == ["05-01 23:50", "05-02 00:00"]
    assert rows["vane_deg"].tolist() == [-3, 2]

"""Run in OpenOA's environment: its electrical loss, from Parquet files of ten-minute SCADA rows and meter readings."""

import sys

import pandas as pd
from openoa import PlantData
from openoa.analysis import ElectricalLosses


def main(scada_path: str, meter_path: str) -> None:
    scada = pd.read_parquet(scada_path).rename(columns={"turbine": "asset_id", "power_kw": "WTUR_W"})
    meter = pd.read_parquet(meter_path).rename(columns={"reading_kwh": "MMTR_SupWh"})[["time", "MMTR_SupWh"]]
    for rows in (scada, meter):
        rows["time"] = rows["time"].dt.tz_localize(None)
    asset = pd.DataFrame({"asset_id": sorted(scada["asset_id"].unique()), "rated_power": 2050.0, "type": "turbine"})
    plant = PlantData(
        metadata={"scada": {"frequency": "10min"}, "meter": {"frequency": "10min"}},
        scada=scada.drop_duplicates(["asset_id", "time"]),
        meter=meter,
        asset=asset.assign(latitude=48.45, longitude=5.58),
    )
    analysis = ElectricalLosses(plant, UQ=False, uncertainty_correction_threshold=0.95)
    analysis.run()
    print(f"OpenOA's ElectricalLosses: {100 * analysis.electrical_losses.mean():.3f} %")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""How fast a large export is read, against a plain `pandas.read_csv`, and how that grows with its rows.

One file is a real Greenbyte export whose rows are repeated under new stamps up to 150 MB. The other is a simulated
historian's table of tag, time and value, of the same size. Times are CPU seconds, the best of three,
so that threads give neither side an advantage.
"""

import tempfile
import time
from collections.abc import Callable
from itertools import cycle, product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.real_data import SHARED_DATA
from windpipe.scada.reading import read_export

SIZE_BYTES = 150_000_000
COMMENT_LINES = 9
TAGS = {
    "WindSpeed": lambda wind: wind,
    "ActivePower": lambda wind: np.minimum(2000, 1.4 * wind**3),
    "RotorSpeed": lambda wind: np.minimum(15, 1.3 * wind),
    "GearOilTemp": lambda wind: 40 + wind,
    "AmbientTemp": lambda wind: 15 - wind / 2,
}


def write_export(path: Path, size_bytes: int) -> int:
    """Write about that many bytes, and return the number of rows."""
    text = (SHARED_DATA / "greenbyte" / "Turbine_Data_Kelmarsh_1_2018.csv").read_text("utf-8")
    lines = [f"{line}\n" for line in text.splitlines()]
    head, body = lines[: COMMENT_LINES + 1], lines[COMMENT_LINES + 1 :]
    rows = round(size_bytes * len(body) / sum(map(len, body)))
    stamps = pd.date_range("2018-01-01", periods=rows, freq="10min").astype(str)
    with path.open("w", encoding="utf-8") as file:
        file.writelines(head)
        file.writelines(stamp + line[len(stamp) :] for stamp, line in zip(stamps, cycle(body)))
    return rows


def write_long_table(path: Path, size_bytes: int) -> int:
    """Write about that many bytes of tags for 20 turbines, and return the number of rows once they are joined."""
    stamps = pd.date_range("2018-01-01", periods=size_bytes // (20 * len(TAGS) * 52), freq="10min").astype(str)
    wind = np.random.default_rng(0).weibull(2, len(stamps)) * 8
    with path.open("w", encoding="utf-8") as file:
        file.write("TagName,DateTime,Value,Quality\n")
        for turbine, (tag, of_wind) in product(range(20), TAGS.items()):
            values = zip(stamps, of_wind(wind).round(2).tolist(), strict=True)
            file.writelines(f"WTG{turbine:02}.{tag},{stamp},{value},Good\n" for stamp, value in values)
    return 20 * len(stamps)


def cpu_s(read: Callable[[], pd.DataFrame], rows: int | None = None) -> float:
    times_s = []
    for _ in range(3):
        start = time.process_time()
        found = len(read())
        times_s.append(time.process_time() - start)
        if rows not in (None, found):
            raise SystemExit(f"Read {found} of {rows} rows.")
    return min(times_s)


def measure(name: str, write: Callable[[Path, int], int], skipped_lines: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder) / "large.csv", Path(folder) / "small.csv"
        rows, fewer_rows = write(large, SIZE_BYTES), write(small, SIZE_BYTES // 10)
        pandas_s = cpu_s(lambda: pd.read_csv(large, skiprows=skipped_lines))
        large_s = cpu_s(lambda: read_export(large).scada, rows)
        small_s = cpu_s(lambda: read_export(small).scada, fewer_rows)
    print(f"| {name} | {pandas_s:.2f} s | {large_s:.2f} s | {large_s / pandas_s:.2f} | {large_s / small_s:.1f} |")


def main() -> None:
    print("| 150 MB | `pandas.read_csv` | `read_export` | Ratio | Against 15 MB |\n|---|---|---|---|---|")
    measure("Greenbyte, 299 columns", write_export, COMMENT_LINES)
    measure("Tag, time and value", write_long_table, 0)


if __name__ == "__main__":
    main()

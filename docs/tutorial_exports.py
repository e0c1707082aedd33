"""Writes the tutorials' input: La Haute Borne's data, cut into exports as they would arrive."""

import shutil
from pathlib import Path

from windpipe.commands.demo.la_haute_borne import CREDIT, la_haute_borne_files

# Each file's first day, and the day after its last, in the farm's local time.
EXPORTS = {
    "exports/scada-to-27-july.csv": ("2015-06-15", "2015-07-28"),
    "later/scada-to-2-august.csv": ("2015-07-28", "2015-08-03"),
}


def write_exports(folder: Path) -> None:
    scada_file, turbine_table, *_ = la_haute_borne_files()
    header, *rows = scada_file.read_text().splitlines(keepends=True)
    time_column = header.split(",").index("Date_time")
    for name, (start, end) in EXPORTS.items():
        export = folder / name
        export.parent.mkdir(exist_ok=True)
        export.write_text(header + "".join(row for row in rows if start <= row.split(",")[time_column] < end))
    shutil.copyfile(turbine_table, folder / "exports" / "turbines.csv")
    print("Wrote exports/ and later/, from part of this data set.", CREDIT, sep="\n")


if __name__ == "__main__":
    write_exports(Path())

"""Safe names for folders and partitions, derived from turbine names."""

import hashlib
import re

_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


def _suffix(turbine: str) -> str:
    return hashlib.sha256(turbine.encode(errors="replace")).hexdigest()[:8]


def _readable(turbine: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "_", turbine).strip("_-")[:40] or "turbine"


def partition_key(turbine: str) -> str:
    """The name itself where it is plain. `|` separates Dagster's dimensions, and `/` its paths."""
    return turbine if _PLAIN.fullmatch(turbine) else f"{_readable(turbine)}.{_suffix(turbine)}"


def table_file(table: str, turbine: str | None = None) -> str:
    """The name of a table's file within a result; with `turbine`, of that turbine's part of a farm-wide result."""
    return f"{table}.parquet" if turbine is None else f"{table}.{_readable(turbine)}-{_suffix(turbine)}.parquet"


def turbine_folder(turbine: str) -> str:
    """Always with a digest, as some disks take `T1` and `t1` for one name, and Windows refuses `AUX`."""
    return f"turbines/{_readable(turbine)}-{_suffix(turbine)}"

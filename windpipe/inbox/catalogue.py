"""The store's record of each inbox file: what it held, and where its rows are kept."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windpipe.engine.store.files import Store, digest_bytes, digest_json
from windpipe.engine.store.formats import decode_table, encode_table, parquet_options, to_arrow, to_frame
from windpipe.inbox.stray_rows import FUTURE_AFTER, Stretch, stretches_of
from windpipe.inbox.versions import ROLLING_TABLES, time_column
from windpipe.scada.reading import Export

FOLDER = "inbox"
CATALOGUE_PATH = f"{FOLDER}/catalogue.json"
SIDE_TABLES = ("events", "faults", "turbines", "mast", "warranted_curve")
KEPT_PREFIX = "../kept/"
"""Files of kept rows are in the catalogue too, by their path from the inbox."""
FROM_THE_FUTURE = "dated in the future"
BLANK_FROM_THE_FUTURE = "blank, and dated in the future"
_READ_AGAIN_AT_MOST_EVERY = pd.Timedelta(hours=1)


class Piece(NamedTuple):
    """One turbine-month of one file: a row group of its stored copy."""

    row_group: int
    digest: str
    rows: int
    last_time: str


@dataclass
class InboxFile:
    """One inbox file, as last read."""

    stamp: str = ""
    """Size, dates and inode, and the reader's settings: while they stand, the file is not even hashed."""
    key: str = ""
    """Digest of its name, content and the reader's settings."""
    error: str = ""
    rows_in: int = 0
    set_aside: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    files: dict[str, list[str]] = field(default_factory=dict)
    """Path, digest and stamp of each stored table."""
    pieces: dict[str, dict[str, Piece]] = field(default_factory=dict)
    """By turbine, then month."""
    side_rows: dict[str, int] = field(default_factory=dict)
    unit_checks: dict[str, tuple[float, str]] = field(default_factory=dict)
    """By turbine: the rating that its power was held against, and what is wrong, if anything."""
    content: str = ""
    """Digest of the bytes that its stored tables were read from."""
    stretches: dict[str, list[Stretch]] = field(default_factory=dict)
    """By turbine."""
    period_s: tuple[int, int] | None = None
    """The first and last time in its series and logs, in seconds since 1970."""
    first_future_row: str = ""
    """The time of the first row that has values and was set aside as being from the future."""
    due_s: int | None = None
    """When to read it again, because the time of such a row will have come."""
    arrived_after: str = ""
    """The farm's newest row just before this version came."""

    @property
    def rows_stored(self) -> int:
        pieces = (piece for months in self.pieces.values() for piece in months.values())
        return sum(piece.rows for piece in pieces) + sum(self.side_rows.values())

    def is_due(self, now: pd.Timestamp) -> bool:
        return self.due_s is not None and now.timestamp() >= self.due_s

    def accepted_turbines(self) -> list[str]:
        return [name for name in self.pieces if not self.unit_checks.get(name, (0, ""))[1]]

    def table(self, store: Store, name: str) -> pd.DataFrame:
        path, digest, _ = self.files[name]
        return to_frame([decode_table(store.read(path, digest))])


def export_of(name: str) -> str:
    """The export that a file of kept rows comes from; for an export, itself."""
    return name.removeprefix(KEPT_PREFIX).rpartition("/")[0] if name.startswith(KEPT_PREFIX) else name


def in_merging_order(catalogue: dict[str, InboxFile]) -> dict[str, InboxFile]:
    """The last wins a conflict. Kept rows hold their export's place, just before its present version."""
    return {name: catalogue[name] for name in sorted(catalogue, key=lambda n: (export_of(n), n == export_of(n), n))}


def load_catalogue(store: Store) -> dict[str, InboxFile]:
    """By file name. Empty if it is damaged, so that the inbox is read again."""
    saved = store.read_json(CATALOGUE_PATH)
    if not isinstance(saved, dict) or saved.get("digest") != digest_json(saved.get("sources")):
        return {}
    catalogue = {name: InboxFile(**fields) for name, fields in saved["sources"].items()}
    for source in catalogue.values():
        source.pieces = {
            turbine: {month: Piece(*piece) for month, piece in months.items()}
            for turbine, months in source.pieces.items()
        }
        source.stretches = {turbine: [Stretch(*each) for each in own] for turbine, own in source.stretches.items()}
    return in_merging_order(catalogue)


def save_catalogue(store: Store, catalogue: dict[str, InboxFile]) -> None:
    sources = {name: vars(source) for name, source in catalogue.items()}
    store.write_json(CATALOGUE_PATH, {"sources": sources, "digest": digest_json(sources)})


def digest_rows(rows: pd.DataFrame) -> str:
    hashes = pd.util.hash_pandas_object(rows, index=False).to_numpy() if len(rows) else b""
    return digest_bytes(",".join(rows.columns).encode() + bytes(hashes))


def store_export(store: Store, key: str, export: Export, now: pd.Timestamp) -> InboxFile:
    """Store the export's tables, but for rows from the future."""
    source = InboxFile(
        key=key, rows_in=export.rows_in, set_aside=dict(export.set_aside), warnings=list(export.warnings)
    )
    export = replace(export, scada=_without_future_rows(export.scada, source, now))
    times = [rows[time_column(name)] for name in ROLLING_TABLES if len(rows := getattr(export, name))]
    if times:
        source.period_s = (
            int(min(map(pd.Series.min, times)).timestamp()),
            int(max(map(pd.Series.max, times)).timestamp()),
        )
    contents = {name: encode_table(to_arrow(rows)) for name in SIDE_TABLES if len(rows := getattr(export, name))}
    source.side_rows = {name: len(getattr(export, name)) for name in contents}
    if len(export.scada):
        contents["scada"], source.pieces = _encode_pieces(export.scada)
        by_turbine = export.scada[["time", "interval_min"]].groupby(export.scada["turbine"], observed=True)
        source.stretches = {str(turbine): stretches_of(rows) for turbine, rows in by_turbine}
    for name, content in contents.items():
        # Named by content too, as one key gives more rows once their time has come.
        path = f"{FOLDER}/{key}.{(digest := digest_bytes(content))[:8]}.{name}.parquet"
        source.files[name] = [path, digest, store.write(path, content)]
    return source


def is_blank(rows: pd.DataFrame) -> pd.Series:
    return rows.select_dtypes("number").drop(columns="interval_min").isna().all(axis="columns")


def _without_future_rows(rows: pd.DataFrame, source: InboxFile, now: pd.Timestamp) -> pd.DataFrame:
    """Those are counted in the source. An export of "this month" often has blank rows up to the month's end."""
    blank = is_blank(rows)
    is_future = (rows["time"] > now + FUTURE_AFTER) & ~blank
    is_placeholder = (rows["time"] > now) & blank
    if is_placeholder.any():
        source.set_aside[BLANK_FROM_THE_FUTURE] = int(is_placeholder.sum())
    if is_future.any():
        first = rows["time"][is_future].min()
        source.set_aside[FROM_THE_FUTURE], source.first_future_row = int(is_future.sum()), first.isoformat()
        source.due_s = int(max(first - FUTURE_AFTER, now + _READ_AGAIN_AT_MOST_EVERY).timestamp())
    is_dropped = is_future | is_placeholder
    return rows[~is_dropped] if is_dropped.any() else rows


def _encode_pieces(scada: pd.DataFrame) -> tuple[bytes, dict[str, dict[str, Piece]]]:
    pieces: dict[str, dict[str, Piece]] = {}
    schema = pa.Schema.from_pandas(scada, preserve_index=False).remove_metadata()
    months = scada["time"].dt.year * 100 + scada["time"].dt.month
    sink = pa.BufferOutputStream()
    options = parquet_options(to_arrow(scada.head(5000)))
    with pq.ParquetWriter(sink, schema, write_page_checksum=True, **options) as writer:
        for row_group, ((turbine, month), rows) in enumerate(scada.groupby([scada["turbine"], months], observed=True)):
            writer.write_table(pa.Table.from_pandas(rows, schema, preserve_index=False, nthreads=1), len(rows))
            piece = Piece(
                row_group, digest_rows(without_empty_columns(rows)), len(rows), rows["time"].max().isoformat()
            )
            pieces.setdefault(str(turbine), {})[f"{month // 100:04}-{month % 100:02}"] = piece
    return sink.getvalue().to_pybytes(), pieces


def read_pieces(store: Store, path: str, pieces: list[Piece]) -> pd.DataFrame:
    with store.open(path) as file:
        try:
            parquet = pq.ParquetFile(file, page_checksum_verification=True)
            table = parquet.read_row_groups([piece.row_group for piece in pieces], use_threads=False)
        except (OSError, pa.ArrowException) as error:
            raise store.damaged(path, "is damaged") from error
    return without_empty_columns(to_frame([table]))


def without_empty_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """A month must not depend on which signals the file's other months and turbines have."""
    return rows.loc[:, rows.notna().any() | rows.columns.isin(["wind_speed_ms", "power_kw"])]

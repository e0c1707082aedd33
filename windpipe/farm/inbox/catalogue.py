"""The store's record of each inbox file: what it held, and where its rows are kept."""

from dataclasses import asdict, dataclass, field
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windpipe.scada.reading import Export
from windpipe.store.files import Store, digest_bytes, digest_json
from windpipe.store.formats import decode_table, encode_table, to_arrow, to_frame

FOLDER = "inbox"
CATALOGUE_PATH = f"{FOLDER}/catalogue.json"
SIDE_TABLES = ("events", "faults", "turbines", "mast", "warranted_curve")


class Piece(NamedTuple):
    """One turbine-month of one file: a row group of its stored copy."""

    row_group: int
    digest: str
    rows: int
    last_time: str


@dataclass
class Source:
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

    def accepted_turbines(self) -> list[str]:
        return [name for name in self.pieces if not self.unit_checks.get(name, (0, ""))[1]]

    def side_table(self, store: Store, name: str) -> pd.DataFrame:
        path, digest, _ = self.files[name]
        return to_frame([decode_table(store.read(path, digest))])


def load_catalogue(store: Store) -> dict[str, Source]:
    """By file name, sorted. Empty if it is damaged, so that the inbox is read again."""
    saved = store.read_json(CATALOGUE_PATH)
    if not isinstance(saved, dict) or saved.get("digest") != digest_json(saved.get("sources")):
        return {}
    catalogue = {name: Source(**fields) for name, fields in sorted(saved["sources"].items())}
    for source in catalogue.values():
        source.pieces = {
            turbine: {month: Piece(*piece) for month, piece in months.items()}
            for turbine, months in source.pieces.items()
        }
    return catalogue


def save_catalogue(store: Store, catalogue: dict[str, Source]) -> None:
    sources = {name: asdict(source) for name, source in catalogue.items()}
    store.write_json(CATALOGUE_PATH, {"sources": sources, "digest": digest_json(sources)})


def digest_rows(rows: pd.DataFrame) -> str:
    hashes = pd.util.hash_pandas_object(rows, index=False).to_numpy() if len(rows) else b""
    return digest_bytes(",".join(rows.columns).encode() + bytes(hashes))


def store_export(store: Store, key: str, export: Export) -> Source:
    source = Source(key=key, rows_in=export.rows_in, set_aside=dict(export.set_aside), warnings=list(export.warnings))
    contents = {name: encode_table(to_arrow(rows)) for name in SIDE_TABLES if len(rows := getattr(export, name))}
    source.side_rows = {name: len(getattr(export, name)) for name in contents}
    if len(export.scada):
        contents["scada"], source.pieces = _encode_pieces(export.scada)
    for name, content in contents.items():
        path = f"{FOLDER}/{key}.{name}.parquet"
        source.files[name] = [path, digest_bytes(content), store.write(path, content)]
    return source


def _encode_pieces(scada: pd.DataFrame) -> tuple[bytes, dict[str, dict[str, Piece]]]:
    pieces: dict[str, dict[str, Piece]] = {}
    schema = pa.Schema.from_pandas(scada, preserve_index=False).remove_metadata()
    months = scada["time"].dt.year * 100 + scada["time"].dt.month
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, schema, compression="zstd", write_statistics=False, write_page_checksum=True) as writer:
        for row_group, ((turbine, month), rows) in enumerate(scada.groupby([scada["turbine"], months], observed=True)):
            writer.write_table(pa.Table.from_pandas(rows, schema, preserve_index=False, nthreads=1), len(rows))
            piece = Piece(row_group, digest_rows(_without_empty(rows)), len(rows), rows["time"].max().isoformat())
            pieces.setdefault(str(turbine), {})[f"{month // 100:04}-{month % 100:02}"] = piece
    return sink.getvalue().to_pybytes(), pieces


def read_pieces(store: Store, path: str, pieces: list[Piece]) -> pd.DataFrame:
    try:
        with store.open(path) as file:
            parquet = pq.ParquetFile(file, page_checksum_verification=True)
            table = parquet.read_row_groups([piece.row_group for piece in pieces], use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise store.damaged(path, "is damaged") from error
    return _without_empty(to_frame([table]))


def _without_empty(rows: pd.DataFrame) -> pd.DataFrame:
    """A month must not depend on which signals the file's other months and turbines have."""
    return rows.loc[:, rows.notna().any() | rows.columns.isin(["wind_speed_ms", "power_kw"])]

"""The store's record of each inbox file: what it held, and where its rows are kept."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windpipe.engine.store.files import Store, digest_bytes, digest_json
from windpipe.engine.store.formats import decode_table, parquet_options, to_arrow, to_frame
from windpipe.inbox.record.holding_back import Hold
from windpipe.inbox.repeated_hour import RepeatedHour
from windpipe.inbox.stray_rows import FUTURE_AFTER, Stretch
from windpipe.scada.merging import in_table_order
from windpipe.scada.reading import Export, companions

FOLDER = "inbox"
CATALOGUE_PATH = f"{FOLDER}/catalogue.json"
KEPT_PREFIX = "../kept/"
"""A catalogue of format 2 lists the files of kept rows too, by their path from the inbox."""
FROM_THE_FUTURE = "dated in the future"
BLANK_FROM_THE_FUTURE = "blank, and dated in the future"
_READ_AGAIN_AT_MOST_EVERY = pd.Timedelta(hours=1)


class Piece(NamedTuple):
    """One turbine-month of one file: a row group of one of its stored copies."""

    row_group: int
    digest: str
    rows: int
    last_time: str
    file: str = "scada"
    """That copy's name in `files`."""


@dataclass
class InboxFile:
    """One inbox file: its last version as it was read, and its rows in use, which may come from earlier ones too."""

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
    """Digest of the bytes of its last version that could be read."""
    stretches: dict[str, list[Stretch]] = field(default_factory=dict)
    """By turbine."""
    first_future_row: str = ""
    """The time of the first row that has values and was set aside as being from the future."""
    due_s: int | None = None
    """When to read it again, because the time of such a row will have come."""
    arrived_after: str = ""
    """The farm's newest row just before this version came."""
    blanked_codes: dict[str, int] = field(default_factory=dict)
    """How many values were emptied, by the number that they held as a mark for no value."""
    repeated_hour: RepeatedHour | None = None
    holds: dict[str, Hold] = field(default_factory=dict)
    """By turbine, or by table for a log or a mast: why the last version is held back."""
    entries: int = 0
    """The number of the last entry of its record that the rows in use follow from."""
    record_stamp: str = ""
    lost: list[int] = field(default_factory=list)
    """The entries of its record that are missing or damaged, and could not be mended."""
    is_absent: bool = False
    """It has left the inbox. Its rows are not used, and stay stored as they may be needed to mend its record."""

    def with_version(self, key: str, content: str, export: Export) -> "InboxFile":
        """With what the reader says of a new version. The rows in use are not touched."""
        return replace(
            self,
            key=key,
            content=content,
            error="",
            first_future_row="",
            due_s=None,
            unit_checks={},
            rows_in=export.rows_in,
            set_aside=dict(export.set_aside),
            warnings=list(export.warnings),
            blanked_codes={f"{code:.10g}": cells for code, cells in export.blanked_codes.most_common()},
        )

    @property
    def rows_stored(self) -> int:
        pieces = (piece for months in self.pieces.values() for piece in months.values())
        return sum(piece.rows for piece in pieces) + sum(self.side_rows.values())

    @property
    def rows_from_earlier_versions(self) -> int:
        unused = sum(hold.rows for hold in self.holds.values()) + sum(self.set_aside.values())
        return max(self.rows_stored - (self.rows_in - unused), 0)

    def is_due(self, now: pd.Timestamp) -> bool:
        return self.due_s is not None and now.timestamp() >= self.due_s

    def accepted_turbines(self) -> list[str]:
        return [name for name in self.pieces if not self.unit_checks.get(name, (0, ""))[1]]

    def table(self, store: Store, name: str) -> pd.DataFrame:
        path, digest, _ = self.files[name]
        return to_frame([decode_table(store.read(path, digest))])


def in_merging_order(catalogue: dict[str, InboxFile]) -> dict[str, InboxFile]:
    """By name, as the last wins a conflict."""
    return dict(sorted(catalogue.items()))


def load_catalogue(store: Store) -> dict[str, InboxFile]:
    """By file name. Empty if it is damaged, so that the inbox is read again."""
    saved = store.read_json(CATALOGUE_PATH)
    if not isinstance(saved, dict) or saved.get("digest") != digest_json(saved.get("sources")):
        return {}
    for fields in saved["sources"].values():
        fields.pop("period_s", None)  # Only format 2 has it.
    catalogue = {name: InboxFile(**fields) for name, fields in saved["sources"].items()}
    for name, source in catalogue.items():
        source.pieces = {
            turbine: {month: Piece(*piece) for month, piece in months.items()}
            for turbine, months in source.pieces.items()
        }
        source.stretches = {turbine: [Stretch(*each) for each in own] for turbine, own in source.stretches.items()}
        source.holds = {own: Hold(**hold) for own, hold in saved["sources"][name].get("holds", {}).items()}
        source.repeated_hour = source.repeated_hour and RepeatedHour(*source.repeated_hour)
    return in_merging_order(catalogue)


def save_catalogue(store: Store, catalogue: dict[str, InboxFile]) -> None:
    sources = {
        name: vars(source) | {"holds": {own: asdict(hold) for own, hold in source.holds.items()}}
        for name, source in catalogue.items()
    }
    store.write_json(CATALOGUE_PATH, {"sources": sources, "digest": digest_json(sources)})


def digest_rows(rows: pd.DataFrame) -> str:
    hashes = pd.util.hash_pandas_object(rows, index=False).to_numpy() if len(rows) else b""
    return digest_bytes(",".join(rows.columns).encode() + bytes(hashes))


def file_digests(path: Path) -> list[str]:
    """Of the file, and of those that affect how it is read."""
    digests = []
    for file in (path, *companions(path)):
        with file.open("rb") as opened:
            digests.append(hashlib.file_digest(opened, "sha256").hexdigest())
    return digests


def without_future_rows(rows: pd.DataFrame, source: InboxFile, now: pd.Timestamp) -> pd.DataFrame:
    """Those rows are counted in `source`. An export of "this month" often has blank rows up to the month's end."""
    blank = rows.select_dtypes("number").drop(columns="interval_min").isna().all(axis="columns")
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


def encode_pieces(
    turbines: Mapping[str, pd.DataFrame], stored: Mapping[str, Mapping[str, Piece]]
) -> tuple[bytes, dict[str, dict[str, Piece]]]:
    """Each turbine's rows as a piece for each month, and one Parquet file of those that are not `stored` already."""
    pieces: dict[str, dict[str, Piece]] = {turbine: {} for turbine in turbines}
    changed: list[tuple[str, str, Piece, pa.Table]] = []
    for turbine, rows in turbines.items():
        for month, own in rows.groupby(rows["time"].to_numpy("datetime64[M]").view("int64")):
            month, own = str(np.datetime64(month, "M")), in_table_order(own)
            piece = Piece(len(changed), digest_rows(own), len(own), own["time"].max().isoformat())
            if (old := stored.get(turbine, {}).get(month)) and old.digest == piece.digest:
                pieces[turbine][month] = old
            else:
                changed.append((turbine, month, piece, to_arrow(own)))
    if not changed:
        return b"", pieces
    table, sink = pa.concat_tables([each[3] for each in changed], promote_options="permissive"), pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, write_page_checksum=True, **parquet_options(table)) as writer:
        for _, _, piece, _ in changed:
            writer.write_table(table.slice(0, piece.rows), piece.rows)
            table = table.slice(piece.rows)
    content = sink.getvalue().to_pybytes()
    name = scada_copy_name(content)
    for turbine, month, piece, _ in changed:
        pieces[turbine][month] = piece._replace(file=name)
    return content, pieces


def scada_copy_name(content: bytes) -> str:
    return f"scada {digest_bytes(content)[:8]}"


def read_piece(store: Store, path: str, piece: Piece) -> pd.DataFrame:
    with store.open(path) as file:
        try:
            table = pq.ParquetFile(file, page_checksum_verification=True).read_row_group(
                piece.row_group, use_threads=False
            )
        except (OSError, pa.ArrowException) as error:
            raise store.damaged(path, "is damaged") from error
    return without_empty_columns(to_frame([table]))


def without_empty_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """A month must not depend on which signals the file's other months and turbines have."""
    return rows.loc[:, rows.notna().any() | rows.columns.isin(["wind_speed_ms", "power_kw"])]

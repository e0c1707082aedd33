"""The store's copy of an export's rows in use. With it, a night's run goes on from the last one without a replay."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windpipe.engine.store.files import Store, digest_bytes
from windpipe.engine.store.formats import decode_model, decode_table, encode_model, encode_table, to_arrow, to_frame
from windpipe.inbox.catalogue import FOLDER, InboxFile, encode_pieces, read_piece, scada_copy_name
from windpipe.inbox.record.entries import LIST_TABLES, SERIES_TABLES, Entry
from windpipe.inbox.record.holding_back import Hold
from windpipe.inbox.record.replay import RowsInUse
from windpipe.inbox.record.series import Change, Series
from windpipe.inbox.record.stamps import NO_ROWS, Digests, in_time_order
from windpipe.inbox.stray_rows import stretches_of

STATE = "state"
"""Among a file's stored copies: all that a replay would carry to the next version, apart from the rows."""


def store_rows(store: Store, in_use: RowsInUse, source: InboxFile, has_history: bool) -> InboxFile:
    """The source with these rows in the place of its own. Months that have not changed stay where they are."""
    contents = {name: encode_table(to_arrow(rows)) for name, rows in in_use.lists.items()}
    side_rows = {name: len(rows) for name, rows in in_use.lists.items()}
    pieces, stretches, in_memory = {}, {}, {}
    for (table, turbine), series in sorted(in_use.series.items()):
        unread = [last for last, portion in series.older if not isinstance(portion, pd.DataFrame)]
        series.reach_back(unread[-1] + 1) if unread else series.reach_back()
        if table != "scada":
            if len(series.rows):
                contents[table], side_rows[table] = encode_table(to_arrow(series.rows)), len(series.rows)
            continue
        last_unread = f"{pd.Timestamp(unread[-1]):%Y-%m}" if unread else ""
        pieces[turbine] = {
            month: each for month, each in source.pieces.get(turbine, {}).items() if month <= last_unread
        }
        stretches[turbine] = [
            each for each in source.stretches.get(turbine, []) if unread and each.last_s * 10**9 <= unread[-1]
        ]
        if len(series.rows):
            in_memory[turbine] = series.rows
            stretches[turbine] += stretches_of(series.rows, by_month=has_history)

    scada, new_pieces = encode_pieces(in_memory, source.pieces)
    if scada:
        contents[scada_copy_name(scada)] = scada
    for turbine, months in new_pieces.items():
        pieces[turbine] = dict(sorted((pieces[turbine] | months).items()))
    if has_history:
        contents[STATE] = encode_model(_as_state(in_use))
    used = {piece.file for months in pieces.values() for piece in months.values()}
    files = {name: file for name, file in source.files.items() if name in used}
    for name, content in contents.items():
        digest, ending = digest_bytes(content), "state.npz" if name == STATE else f"{name.split()[0]}.parquet"
        path = f"{FOLDER}/{source.key}.{digest[:8]}.{ending}"
        files[name] = [path, digest, store.write(path, content)]
    return replace(
        source,
        files=files,
        side_rows=side_rows,
        pieces={turbine: months for turbine, months in pieces.items() if months},
        stretches={turbine: own for turbine, own in stretches.items() if own},
        holds={turbine or table: each.hold for (table, turbine), each in sorted(in_use.series.items()) if each.hold},
    )


def load_rows(store: Store, source: InboxFile) -> RowsInUse:
    """The months of SCADA rows are read only once a version reaches back to them."""
    in_use = RowsInUse(lists={name: source.table(store, name) for name in LIST_TABLES if name in source.files})
    for table in (source.files.keys() & SERIES_TABLES) - {"scada"}:
        in_use.series[table, ""].rows = in_time_order([source.table(store, table)])
    for turbine, months in source.pieces.items():
        in_use.series["scada", turbine].older = [
            (pd.Timestamp(piece.last_time).value, partial(read_piece, store, source.files[piece.file][0], piece))
            for _, piece in sorted(months.items())
        ]
    if STATE in source.files:
        state = decode_model(store.read(*source.files[STATE][:2]))
        in_use.last = Entry(**state["last"]) if state["last"] else None
        for saved in state["series"]:
            key = saved["table"], saved["turbine"]
            _restore(in_use.series[key], saved)
            if len(saved["last_digests"][0]):
                in_use.last_digests[key] = Digests(np.cumsum(saved["last_digests"][0]), saved["last_digests"][1])
    return in_use


def _as_state(in_use: RowsInUse) -> dict[str, Any]:
    """Stamps are saved as their steps, which compress to almost nothing."""
    saved = []
    for (table, turbine), series in sorted(in_use.series.items()):
        last, changes = in_use.last_digests.get((table, turbine), Digests()), series.changes
        stamps = [each for change in changes for each in (change.stamps, change.revised)]
        displaced = [change.displaced for change in changes if len(change.displaced)]
        saved.append(
            {
                "table": table,
                "turbine": turbine,
                "last_digests": [np.diff(last.stamps, prepend=0), last.values],
                "hold": series.hold and asdict(series.hold),
                "peak_kw": series.peak_kw,
                "strays": [series.too_early.tolist(), series.too_late.tolist()],
                "changes": [[c.number, len(c.stamps), len(c.revised), len(c.displaced), c.was_held] for c in changes],
                "stamps": np.diff(np.concatenate([[0], *stamps])),
                "displaced": np.frombuffer(encode_table(to_arrow(pd.concat(displaced))), "uint8")
                if displaced
                else None,
            }
        )
    last_version = in_use.last and {name: getattr(in_use.last, name) for name in ("label", "settings", "number")}
    return {"last": last_version, "series": saved}


def _restore(series: Series, saved: dict[str, Any]) -> None:
    series.hold, series.peak_kw = saved["hold"] and Hold(**saved["hold"]), saved["peak_kw"]
    series.too_early, series.too_late = (np.array(stamps, "int64") for stamps in saved["strays"])
    stamps = np.cumsum(saved["stamps"])
    displaced = NO_ROWS if saved["displaced"] is None else to_frame([decode_table(saved["displaced"].tobytes())])
    for number, count, revised_count, rows, was_held in saved["changes"]:
        own, revised, stamps = np.split(stamps, [count, count + revised_count])
        series.changes.append(Change(number, own, revised, displaced.iloc[:rows], was_held))
        displaced = displaced.iloc[rows:]

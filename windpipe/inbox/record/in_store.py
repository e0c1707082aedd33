"""The store's copy of an export's rows in use. With it, a night's run goes on from the last one without a replay."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from windpipe.engine.store.files import Store, digest_bytes
from windpipe.engine.store.formats import decode_model, encode_model, encode_table, to_arrow
from windpipe.inbox.catalogue import FOLDER, InboxFile, encode_pieces, read_piece, scada_copy_name
from windpipe.inbox.record.entries import LIST_TABLES, SERIES_TABLES, Entry
from windpipe.inbox.record.replay import RowsInUse
from windpipe.inbox.record.stamps import NEVER, Digests, in_time_order
from windpipe.inbox.record.state import as_state, restore_state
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
        series.reach_back(unread[-1] + 1 if unread else NEVER)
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
        contents[STATE] = _encoded_state(in_use)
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
        restore_state(in_use.series, state["series"])
        for table, turbine, steps, values in state["last_digests"]:
            in_use.last_digests[table, turbine] = Digests(np.cumsum(steps), values)
    return in_use


def _encoded_state(in_use: RowsInUse) -> bytes:
    last = in_use.last and {name: getattr(in_use.last, name) for name in ("label", "settings", "number")}
    digests = [[*key, np.diff(each.stamps, prepend=0), each.values] for key, each in in_use.last_digests.items()]
    return encode_model({"last": last, "last_digests": digests, "series": as_state(in_use.series)})

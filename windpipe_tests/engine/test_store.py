import io
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windpipe.engine.store.files import Store, digest_bytes
from windpipe.engine.store.formats import (
    decode_model,
    decode_table,
    encode_model,
    encode_table,
    to_arrow,
    to_frame,
    without_repeated_columns,
)
from windpipe.engine.store.keys import partition_key, turbine_folder
from windpipe.engine.store.ledger import Entry, Ledger, StoredFile
from windpipe.engine.store.locks import FileLocks
from windpipe.engine.store.table_files import TableCache, read_table_file
from windpipe.errors import DamagedFile, StoreError


def test_a_model_file_is_plain_arrays_and_json():
    content = encode_model({"kind": "bins", "parts": [{"mean": np.arange(3.0)}], "rows": np.int64(7)})
    np.testing.assert_array_equal(np.load(io.BytesIO(content), allow_pickle=False)["0"], [0, 1, 2])
    state = decode_model(content)
    assert (state["kind"], state["rows"], state["parts"][0]["mean"].tolist()) == ("bins", 7, [0, 1, 2])
    assert encode_model(state) == content


@pytest.mark.parametrize("value", [np.array([print], dtype=object), object()])
def test_what_would_need_pickle_is_refused(value):
    with pytest.raises((TypeError, ValueError)):
        encode_model({"value": value})


def test_months_with_different_columns_join_with_empty_text_and_missing_numbers():
    months = [pd.DataFrame({"power_kw": [1.0]}), pd.DataFrame({"power_kw": [2.0], "status": "stop", "pitch_deg": 90.0})]
    joined = to_frame([decode_table(encode_table(to_arrow(month))) for month in months])
    assert joined["status"].tolist() == ["", "stop"]
    assert joined["pitch_deg"].isna().tolist() == [True, False]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.text(min_size=1) | st.sampled_from(["T1", "t1", "T/1", "T|1", "..", "T_1"]), unique=True))
def test_keys_are_safe_and_distinct_for_any_names(names):
    keys, folders = [partition_key(name) for name in names], [turbine_folder(name).lower() for name in names]
    assert len(set(keys)) == len(set(folders)) == len(names)
    assert not any(set(key) & set("|/\\[], \n") for key in keys)
    assert all(folder.count("/") == 1 and ".." not in folder and folder.isascii() for folder in folders)


@pytest.fixture(params=["local", "object store"])
def store(request, tmp_path):
    return Store(tmp_path / "a [farm]" if request.param == "local" else f"memory://{tmp_path.name}")


def test_a_changed_file_is_refused_and_forgotten(store):
    ledger = Ledger(store, "farm")
    for month in ("2022-01", "2022-02"):
        file = StoredFile(f"farm/{month}", digest_bytes(b"rows"), store.write(f"farm/{month}", b"rows"))
        ledger.put("alerts", month, Entry("inputs", files={"rows": file}))
    ledger.save()
    store.write("farm/2022-02", b"other rows")
    with pytest.raises(DamagedFile, match="2022-02 is damaged"):
        store.read("farm/2022-02", digest_bytes(b"rows"))
    reopened = Ledger(store, "farm")
    assert reopened.drop_damaged() == ["farm/2022-02"]
    reopened.remove_unlisted_files()
    assert sorted(store.stamps("farm")) == ["farm/2022-01", "farm/ledger.json"]


def test_an_edited_ledger_vouches_for_nothing(store):
    ledger = Ledger(store, "farm")
    ledger.put("alerts", "2022-01", Entry("inputs", figures={"open": 1}))
    ledger.save()
    assert Ledger(store, "farm").months() == {"2022-01"}
    store.write(ledger.path, store.read(ledger.path).replace(b'"open": 1', b'"open": 0'))
    assert Ledger(store, "farm").months() == set()


@pytest.mark.parametrize("error", [ConnectionResetError(104, "reset"), TimeoutError(), RuntimeError("endpoint gone")])
def test_a_lost_connection_is_named_and_is_not_taken_for_damage(tmp_path, monkeypatch, error):
    store = Store(f"memory://{tmp_path.name}")

    def fail(*_, **__):
        raise error

    for method in ("cat_file", "pipe_file", "find", "ls", "isdir", "open"):
        monkeypatch.setattr(store._files, method, fail)
    uses = (store.read, store.read_json, store.stamps, store.folders, store.remove)
    for use in (*uses, lambda path: store.write(path, b""), lambda path: store.open(path).__enter__()):
        with pytest.raises(StoreError, match=r"cannot be reached \(.+\)\. Check the network") as raised:
            use("farm")
        assert not isinstance(raised.value, DamagedFile)


def test_a_damaged_lock_file_is_named(tmp_path):
    (tmp_path / "store.lock").write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match=r"store\.lock: cannot be locked"), FileLocks(tmp_path).hold("store"):
        pass


@pytest.mark.parametrize("seed", range(3))
def test_the_encoding_changes_no_value_and_regular_stamps_take_no_room(seed):
    chance = np.random.default_rng(seed)
    times = pd.date_range("2022-01-01", periods=4464, freq="10min", tz="UTC")
    computed = chance.normal(size=len(times)) * 10.0 ** chance.integers(-30, 30, len(times))
    computed[:4] = np.nan, np.inf, -0.0, 5e-324
    rows = pd.DataFrame({"time": times, "end": times.where(computed > 0), "computed": computed})
    rows = rows.assign(single=computed.astype("float32"), measured=chance.normal(size=len(times)).round(1))
    pd.testing.assert_frame_equal(to_frame([decode_table(encode_table(to_arrow(rows)))]), rows, check_exact=True)
    assert len(encode_table(to_arrow(rows[["time"]]))) < 1000


def test_sharers_hold_a_lock_together_and_keep_a_writer_waiting(tmp_path):
    locks, has_written = FileLocks(tmp_path), threading.Event()

    def write():
        with locks.hold("store"):
            has_written.set()

    writer = threading.Thread(target=write)
    with locks.hold("store", shared=True), locks.hold("store", shared=True):
        writer.start()
        assert not has_written.wait(0.3)
        assert locks.is_held("store")
    writer.join()
    assert has_written.is_set() and not locks.is_held("store")


def test_a_rounded_table_is_as_precise_as_32_bit_floats_at_any_magnitude_and_half_the_size():
    values = np.random.default_rng(0).normal(0, 500, 5000)
    special = [0.0, 1.0, np.nan, np.inf, -np.inf, 1.2345678e-300]
    table = to_arrow(pd.DataFrame({"value": [*values, *special]}))
    content = encode_table(table, rounded=True)
    read = to_frame([decode_table(content)])["value"].to_numpy()
    np.testing.assert_array_equal(read[:5000], values.astype(np.float32))
    np.testing.assert_allclose(read[5000:], special, rtol=6e-8)
    assert len(content) < 0.55 * len(encode_table(table))


@pytest.mark.parametrize("columns", [None, ["c", "a"], ["a"], ["b", "only_in_base", "absent"]])
@pytest.mark.parametrize("read", [read_table_file, TableCache().read])
def test_a_table_without_the_columns_that_it_repeats_reads_whole(tmp_path, read, columns):
    store = Store(tmp_path)

    def stored(path, table, base=None):
        content = encode_table(table)
        return StoredFile(path, digest_bytes(content), store.write(path, content), base=base)

    base = to_arrow(pd.DataFrame({"a": [1.0, np.nan], "b": [3.0, 4.0], "only_in_base": 0.0}))
    rows = pd.DataFrame({"c": ["x", "y"], "a": [1.0, np.nan], "b": [3.0, np.nan]})
    own = without_repeated_columns(to_arrow(rows), base)
    assert own.column_names == ["c", "b"]
    file = stored("own", own, ["base", stored("base", base).digest])
    expected = rows[[name for name in columns or rows if name in rows]]
    pd.testing.assert_frame_equal(to_frame([read(store, file, columns)]), expected)

"""Bytes in and out of the store, on any file system that fsspec knows."""

import errno
import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import fsspec
from fsspec.implementations.local import LocalFileSystem

from windpipe.errors import DamagedFile, StoreError

FORMAT_VERSION = 3
"""Format 2 added fields to the catalogue and the ledgers, and tables that take columns from another file. Format 3 has
a record of each export outside the store. An older store is read as it is, and its next run migrates it."""
UNFINISHED_SUFFIX = ".unfinished"


def digest_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def digest_json(value: Any) -> str:
    return digest_bytes(json.dumps(value, sort_keys=True, default=str).encode())


@contextmanager
def explaining_write_errors(place: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise StoreError(f"{place}: the disk is full. Free some space and run again; nothing is lost.") from error
        cause = error.strerror or error
        raise StoreError(f"{place}: cannot be written ({cause}). Check the folder's permissions.") from error


def write_atomically(path: Path, content: bytes, *, private: bool = False, durable: bool = False) -> None:
    """A reader, or a run after a crash, sees the old content or the new and never a part.

    `durable` waits for the disk, for what could not be rebuilt after a power cut.
    """
    unfinished = path.with_name(f".{uuid.uuid4().hex}{UNFINISHED_SUFFIX}")
    with explaining_write_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            if private:
                unfinished.touch(0o600)
            unfinished.write_bytes(content)
            if durable:
                with unfinished.open("rb+") as file:
                    os.fsync(file.fileno())
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)


class Store:
    """A tree of files under a local path or a URL. Paths are relative and use `/`."""

    def __init__(self, location: str | Path) -> None:
        self.location = str(location)
        if isinstance(location, Path):
            self._files, self._root = LocalFileSystem(), location.absolute().as_posix()
            return
        try:
            # Other machines write too, so a cached listing would be stale.
            self._files, self._root = fsspec.url_to_fs(location, use_listings_cache=False)
        except (ImportError, ValueError) as error:
            raise StoreError(
                f"{location}: this kind of store cannot be opened ({error}). For s3://, install windpipe[distributed]."
            ) from error

    def __reduce__(self) -> tuple[type, tuple[str | Path]]:
        return Store, (Path(self._root) if self._is_local else self.location,)

    @property
    def _is_local(self) -> bool:
        return isinstance(self._files, LocalFileSystem)

    def check_format(self) -> None:
        marker = self.read_json("format.json")
        version = marker.get("format") if isinstance(marker, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise StoreError(
                f"{self.location}: written by a newer windpipe (store format {version}; this one reads "
                f"{FORMAT_VERSION}). Upgrade windpipe; the store was left as it is."
            )

    def mark_format(self) -> None:
        if self.read_json("format.json") != {"format": FORMAT_VERSION}:
            self.write_json("format.json", {"format": FORMAT_VERSION})

    def read(self, path: str, digest: str | None = None) -> bytes:
        """The file's bytes, which must have that digest if one is given."""
        with self._reading(path):
            content: bytes = self._files.cat_file(f"{self._root}/{path}")
        if digest is not None and digest_bytes(content) != digest:
            raise self.damaged(path, "is damaged")
        return content

    @contextmanager
    def open(self, path: str) -> Iterator[BinaryIO]:
        with self._reading(path), self._files.open(f"{self._root}/{path}", "rb") as file:
            yield file

    def damaged(self, path: str, cause: str) -> DamagedFile:
        return DamagedFile(f"{self.location}/{path} {cause}. `windpipe run` rebuilds it from the inbox.")

    def write(self, path: str, content: bytes) -> str:
        """Write the file whole or not at all, and return its stamp."""
        target = f"{self._root}/{path}"
        if self._is_local:
            write_atomically(Path(target), content)
            return _stamp(self._files.info(target))
        with self._explaining_errors():
            # An object appears whole when its upload ends.
            self._files.pipe_file(target, content)
            return _stamp(self._files.info(target))

    def read_json(self, path: str) -> Any:
        """None if the file is missing or is not JSON."""
        try:
            return json.loads(self.read(path))
        except (DamagedFile, ValueError):
            return None

    def write_json(self, path: str, value: Any) -> None:
        self.write(path, json.dumps(value, sort_keys=True).encode())

    def stamps(self, folder: str) -> dict[str, str]:
        """Each file below the folder, with a text that changes whenever the file does."""
        if not self._is_local:
            with self._explaining_errors():
                found = self._files.find(f"{self._root}/{folder}", detail=True)
            return {name[len(self._root) + 1 :]: _stamp(info) for name, info in found.items()}
        stamps = {}
        # Several times faster than fsspec's listing, and a run with nothing to do is mostly this.
        for parent, _, names in os.walk(f"{self._root}/{folder}"):
            relative = parent[len(self._root) + 1 :].replace(os.sep, "/")
            for name in names:
                with suppress(FileNotFoundError):
                    status = Path(parent, name).stat()
                    stamps[f"{relative}/{name}"] = _stamp({"size": status.st_size, "mtime": status.st_mtime})
        return stamps

    def folders(self, folder: str) -> list[str]:
        found = []
        with self._explaining_errors(), suppress(FileNotFoundError):
            found = self._files.ls(f"{self._root}/{folder}", detail=True)
        return sorted(info["name"].rsplit("/", 1)[-1] for info in found if info["type"] == "directory")

    def remove(self, path: str) -> None:
        """Remove a file, or a folder with all below it."""
        target = f"{self._root}/{path}"
        with self._explaining_errors(), suppress(FileNotFoundError):
            self._files.rm(target, recursive=True) if self._files.isdir(target) else self._files.rm_file(target)

    @contextmanager
    def _reading(self, path: str) -> Iterator[None]:
        with self._explaining_errors():
            try:
                yield
            except FileNotFoundError:
                raise self.damaged(path, "is missing") from None

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (StoreError, MemoryError):
            raise
        # Each remote file system has errors of its own, most of which are no OSError.
        except Exception as error:
            if self._is_local and not isinstance(error, OSError):
                raise
            if self._is_local:
                remedy = "Check the disk and your access to it"
            elif isinstance(error, PermissionError) or "credentials" in str(error).lower():
                remedy = "Check the credentials in the environment, and their rights"
            elif isinstance(error, FileNotFoundError):
                remedy = "Check that the bucket exists"
            else:
                remedy = "Check the network and the server"
            cause = " ".join(str(error).split()) or type(error).__name__
            raise StoreError(
                f"{self.location}: the store cannot be reached ({cause}). {remedy}, and run again; nothing is lost."
            ) from error


def _stamp(info: dict[str, Any]) -> str:
    return f"{info['size']}:{info.get('ETag') or info.get('mtime')}"

"""Locks between runs. The operating system or the database frees them when their holder dies."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from filelock import ReadWriteLock, Timeout

from windpipe.engine.store.files import digest_bytes, explaining_write_errors
from windpipe.errors import StoreError


class Locks(Protocol):
    def hold(self, name: str, *, shared: bool = False, keep: bool = True) -> AbstractContextManager[None]:
        """Wait for the lock, and hold it: alone, or with others who share it.

        A lock whose name is never used again need not `keep` its file.
        """

    def is_held(self, name: str) -> bool: ...


@dataclass(frozen=True)
class FileLocks:
    """For one machine."""

    folder: Path

    @contextmanager
    def hold(self, name: str, *, shared: bool = False, keep: bool = True) -> Iterator[None]:
        try:
            with ExitStack() as held:
                with self._explaining_errors(name):
                    lock = held.enter_context(closing(self._lock(name)))
                    held.enter_context(lock.read_lock() if shared else lock.write_lock())
                yield
        finally:
            if not keep:
                self._path(name).unlink(missing_ok=True)

    def is_held(self, name: str) -> bool:
        if not self._path(name).exists():
            return False
        try:
            with self._explaining_errors(name), closing(self._lock(name)) as lock, lock.write_lock(blocking=False):
                return False
        except Timeout:
            return True

    @contextmanager
    def _explaining_errors(self, name: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise StoreError(
                f"{self._path(name)}: cannot be locked ({error}). Check that you may write there. If it is damaged, "
                f"stop windpipe and delete {self.folder}; nothing is lost."
            ) from error

    def _path(self, name: str) -> Path:
        return self.folder / f"{name.replace('/', '-')}.lock"

    def _lock(self, name: str) -> ReadWriteLock:
        path = self._path(name)
        with explaining_write_errors(path):
            self.folder.mkdir(parents=True, exist_ok=True)
            # Closing any descriptor of a file drops this process's locks on it, so an existing one is left shut.
            if not path.exists():
                path.touch()
        return ReadWriteLock(path, is_singleton=False)


@dataclass(frozen=True)
class PostgresLocks:
    """Advisory locks, for several machines: neither S3 nor every shared folder can lock."""

    url: str = field(repr=False)

    @contextmanager
    def hold(self, name: str, *, shared: bool = False, keep: bool = True) -> Iterator[None]:
        with self._session("pg_advisory_lock_shared" if shared else "pg_advisory_lock", name):
            yield

    def is_held(self, name: str) -> bool:
        with self._session("pg_try_advisory_lock", name) as acquired:
            return not acquired

    @contextmanager
    def _session(self, function: str, name: str) -> Iterator[bool]:
        try:
            import psycopg2
        except ImportError:
            raise StoreError(
                "The `celery` engine needs its extra. In the checkout: pip install '.[distributed]'"
            ) from None

        try:
            connection = psycopg2.connect(self.url, connect_timeout=20)
        except psycopg2.Error:
            # The driver's message may quote the password.
            raise StoreError(
                "PostgreSQL cannot be reached. Check WINDPIPE_POSTGRES_URL and that the server is running."
            ) from None
        with closing(connection):
            connection.autocommit = True
            cursor = connection.cursor()

            def execute(statement: str, *values: object) -> None:
                try:
                    cursor.execute(statement, values)
                except psycopg2.Error:
                    raise StoreError(
                        "The connection to PostgreSQL was lost. Check the server, and run again; nothing is lost."
                    ) from None

            # So that the server notices within a minute that a holder's machine has gone.
            execute("SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3")
            execute(f"SELECT {function}(%s)", int(digest_bytes(name.encode())[:15], 16))
            yield bool(cursor.fetchone()[0])
            execute("SELECT pg_advisory_unlock_all()")

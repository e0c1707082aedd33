"""A connection that only reads, and errors that give no password away."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import sqlalchemy as sql
from sqlalchemy.exc import NoSuchModuleError, SQLAlchemyError

from windpipe.errors import UserError
from windpipe.settings.connections import DatabaseSettings

_CONNECT_WITHIN_S = 20
_READ_ONLY = {"sqlite": "PRAGMA query_only = ON"} | dict.fromkeys(
    ("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"
)
_MYSQL_DRIVERS = {"mysqldb": "MySQLdb", "pymysql": "pymysql"}
_DRIVERS = {
    "postgresql": {"psycopg2": "psycopg2", "psycopg": "psycopg", "pg8000": "pg8000"},
    "mysql": _MYSQL_DRIVERS,
    "mariadb": _MYSQL_DRIVERS,
    "mssql": {"pyodbc": "pyodbc", "pymssql": "pymssql"},
    "oracle": {"cx_oracle": "cx_Oracle", "oracledb": "oracledb"},
}
"""For each database: its drivers as SQLAlchemy names them, with their modules. windpipe has an extra of each name."""


@contextmanager
def connect(settings: DatabaseSettings, farm_folder: Path) -> Iterator[sql.Connection]:
    """Open one read-only transaction, which is never committed. A database's error becomes a `UserError`."""
    url = _with_installed_driver(_address(settings.url_variable, farm_folder))
    backend = url.get_backend_name()
    if backend == "postgresql" and "pg8000" not in url.drivername and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(_CONNECT_WITHIN_S)})
    if url.drivername.endswith(("+pymysql", "+mysqldb")) and "read_timeout" not in url.query:
        url = url.update_query_dict({"read_timeout": str(settings.timeout_s)})
    try:
        engine = sql.create_engine(url, poolclass=sql.NullPool)
    except (ImportError, NoSuchModuleError) as error:
        remedy = "Install it beside windpipe, with pip."
        if backend in _DRIVERS:
            remedy = f"In the checkout, use pip install '.[{backend}]', and start the address with {backend}://."
        raise UserError(f"its driver is not installed ({error}). {remedy}") from None
    try:
        with engine.connect() as connection:
            if backend in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[backend])
            if backend == "postgresql":
                connection.execute(sql.select(sql.func.set_config("statement_timeout", f"{settings.timeout_s}s", True)))
            yield connection
    except SQLAlchemyError as error:
        cause = _without_secrets(str(getattr(error, "orig", None) or error), url).strip().partition("\n")[0]
        remedy = f"Check that it is up, the address in {settings.url_variable}, and its entry in farm.yaml."
        raise UserError(f"{cause.rstrip('.')}. {remedy}") from None


def _address(variable: str, farm_folder: Path) -> sql.URL:
    example = "such as postgresql://user:password@host/database"
    if not (text := os.environ.get(variable, "").strip()):
        raise UserError(f"{variable} is not set. Set it in the environment to the SQLAlchemy address, {example}.")
    try:
        url = sql.make_url(text)
    except (SQLAlchemyError, ValueError):
        url = None
    # After an unescaped @, the rest of a password would be taken for the host, and be quoted in the error.
    if url is None or "@" in (url.host or ""):
        raise UserError(f"{variable} is not an SQLAlchemy address, {example}. In a password, write @ as %40.")
    if url.get_backend_name() == "sqlite" and "uri" not in url.query:
        if not (path := farm_folder / (url.database or "")).is_file():
            raise UserError(f"{path} is not a file. Correct the address in {variable}.")
        return url.set(database=str(path))
    return url


def _with_installed_driver(url: sql.URL) -> sql.URL:
    """An address that names no driver gets one that is there. SQLAlchemy's own choice differs between its versions."""
    backend = "postgresql" if url.drivername == "postgres" else url.drivername
    installed = [driver for driver, module in _DRIVERS.get(backend, {}).items() if find_spec(module)]
    return url.set(drivername=f"{backend}+{installed[0]}" if installed else backend)


def _without_secrets(text: str, url: sql.URL) -> str:
    in_query = (url.query.get(name) for name in ("password", "pwd", "PWD", "odbc_connect"))
    for secret in filter(None, (url.password, *in_query)):
        text = text.replace(str(secret), "***")
    return text

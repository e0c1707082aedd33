"""What single databases need: their zoned times in UTC, and a user's query in a form that SQL Server can nest."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sql

_MYSQL_TIMESTAMP = 7
"""The type code of TIMESTAMP in MySQL's protocol. DATETIME, which has no zone, is 12."""
_ORACLE_ZONED = ("DB_TYPE_TIMESTAMP_TZ", "DB_TYPE_TIMESTAMP_LTZ")
_TOKEN = re.compile(r"""--[^\n]*|/\*.*?\*/|'(?:''|[^'])*'|"(?:""|[^"])*"|\[(?:\]\]|[^\]])*\]|[\w@#$]+|\S""", re.DOTALL)


def zoned_columns(dialect: str, names: Sequence[str], description: Sequence[Sequence[Any]]) -> list[str]:
    """The columns that hold an instant, but whose driver leaves out the zone. `description` is the cursor's."""
    type_codes = {name: column[1] for name, column in zip(names, description, strict=True)}
    if dialect in ("mysql", "mariadb"):
        return [name for name, code in type_codes.items() if code == _MYSQL_TIMESTAMP]
    return [name for name, code in type_codes.items() if getattr(code, "name", "") in _ORACLE_ZONED]


def column_in_utc(connection: sql.Connection, name: str) -> sql.ColumnElement[Any]:
    """One of the `zoned_columns`, such that its values arrive in UTC and are compared with times in UTC."""
    if connection.dialect.name == "oracle":
        return sql.func.sys_extract_utc(sql.column(name))
    # MySQL converts to the session's zone, in which the autumn's repeated hour would be ambiguous.
    connection.exec_driver_sql("SET time_zone = '+00:00'")
    return sql.column(name)


def as_subquery(query: str, dialect: str) -> tuple[sql.FromClause, list[sql.CTE]]:
    """The user's query as a derived table, and the common table expressions that must stand before the outer SELECT."""
    query = query.strip("; \t\r\n")
    named: list[tuple[str, str]] = []
    if dialect == "mssql":
        named, query = _split_off_with(query)
        query = _without_order(query)
    return _as_select(query).subquery("source"), [
        _as_select(body).cte(sql.quoted_name(heading, quote=False)) for heading, body in named
    ]


def _as_select(query: str) -> sql.TextualSelect:
    # A colon would start a parameter, and a closing comment would swallow the bracket after it.
    return sql.text(query.replace(":", r"\:") + "\n").columns()


def _split_off_with(query: str) -> tuple[list[tuple[str, str]], str]:
    """The heading and body of each part of a leading WITH, which SQL Server takes only at a statement's start."""
    tokens = list(_outer_tokens(query))
    words = [token[0].upper() for token in tokens]
    named: list[tuple[str, str]] = []
    place = 0
    while words[place : place + 1] == ["," if named else "WITH"] and "AS" in words[place:-2]:
        keyword = words.index("AS", place)
        heading = query[tokens[place + 1].start() : tokens[keyword - 1].end()]
        named.append((heading, query[tokens[keyword + 1].end() : tokens[keyword + 2].start()]))
        place = keyword + 3
    return named, query[tokens[place - 1].end() :] if named else query


def _without_order(query: str) -> str:
    """SQL Server refuses ORDER BY in a derived table, unless TOP or OFFSET makes it matter."""
    starts = {token[0].upper(): token.start() for token in _outer_tokens(query)}
    return query[: starts["ORDER"]] if "ORDER" in starts and starts.keys().isdisjoint({"TOP", "OFFSET"}) else query


def _outer_tokens(query: str) -> Iterator[re.Match[str]]:
    """The words, strings and signs that are in no comment and no brackets, with the outermost brackets themselves."""
    depth = 0
    for token in _TOKEN.finditer(query):
        if token[0] == ")":
            depth -= 1
        if depth == 0 and not token[0].startswith(("--", "/*")):
            yield token
        if token[0] == "(":
            depth += 1

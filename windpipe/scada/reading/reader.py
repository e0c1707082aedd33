"""Read one file: find its sheets, read each, and put them together."""

import re
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from windpipe.errors import InputError
from windpipe.scada.merging import in_table_order, merge_exports
from windpipe.scada.reading.advice import lines_to_paste
from windpipe.scada.reading.columns import plan_columns
from windpipe.scada.reading.export import Export, combine
from windpipe.scada.reading.facts import read_descriptions
from windpipe.scada.reading.files import DESCRIPTION_FILE, Member, members_of
from windpipe.scada.reading.formats import sheets_of
from windpipe.scada.reading.kinds import read_by_kind
from windpipe.scada.reading.layouts import layout_of
from windpipe.scada.reading.limits import Corrected, LacksWindOrPower, NotData, Unreadable
from windpipe.scada.reading.shape import is_named_as_mast
from windpipe.scada.reading.sheet import Sheet
from windpipe.scada.reading.source import ParsedSheet
from windpipe.scada.reading.stamps import content_of
from windpipe.scada.reading.turbine_names import file_stem, signal_in_name
from windpipe.settings.input import FileSettings, InputSettings, overlay

_MOST_READINGS = 5


def read_export(path: Path | str, settings: InputSettings | None = None, *, keep: Collection[str] = ()) -> Export:
    """Read a SCADA export, log, turbine table, met mast file or power curve, or an archive of them.

    Columns whose headers are in `keep` are added to `scada` as text. Raises InputError with the cause and remedy.
    """
    path, settings = Path(path), settings or InputSettings()
    if settings.for_file(path).holds == "nothing":
        return Export(notes=["Skipped, as farm.yaml says."])
    try:
        members = members_of(path)
    except Unreadable as problem:
        raise InputError(f"{path.name}: {problem}") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be opened ({error.strerror}). Check its path and permissions.") from None

    parts: list[Export] = []
    problems: list[str] = []
    for member in members:
        label = "" if member.path == path else member.path.relative_to(path).as_posix()
        # A pattern may name the archive, or a file in it.
        own_settings = InputSettings(**settings.for_file(path).model_dump(), files=settings.files).for_file(member.path)
        if own_settings.holds != "nothing":
            _read_member(member, label, own_settings, keep, parts, problems)
    if problems and not any(part.rows_in for part in parts):
        raise InputError(f"{path.name}: {problems[0]}")
    export = combine(parts)
    export.warnings += [f"Left out {problem}" for problem in problems]
    if sum(len(part.scada) > 0 for part in parts) > 1:
        _merge_parts(export, [part.scada for part in parts])
    return export


def _read_member(
    member: Member, label: str, settings: FileSettings, keep: Collection[str], parts: list[Export], problems: list[str]
) -> None:
    def placed(problem: Unreadable, title: str = "") -> str:
        places = "".join(f"{place}: " for place in (label, title and f"sheet {title!r}") if place)
        return places + str(problem) + lines_to_paste({member.path.name: problem.settings})

    outer_name = member.path.parts[-1 - len(PurePath(label).parts)]
    opening = Export()
    try:
        sheets = sheets_of(member.content(), settings, opening)
    except Unreadable as problem:
        if label and member.path.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".parquet", ".gz"):
            problems.append(placed(problem))
            return
        raise InputError(f"{outer_name}: {placed(problem)}") from None
    parts.append(opening)
    for sheet in sheets:
        title = sheet.title if len(sheets) > 1 else ""
        read = partial(_read_sheet, member, _path_of(member, title), sheet, keep)
        try:
            parts.append(read(settings))
        except Unreadable as problem:
            # Skipping the file for one sheet's sake would lose the others.
            is_one_sheet_skipped = title and problem.settings.get("holds") == "nothing"
            problem.settings = {} if is_one_sheet_skipped else _tried(problem.settings, read, settings)
            if not isinstance(problem, NotData):
                raise InputError(f"{outer_name}: {placed(problem, title)}") from None
            problems.insert(0 if isinstance(problem, LacksWindOrPower) else len(problems), placed(problem, title))


def _tried(lines: dict[str, Any], read: Callable[[FileSettings], Export], settings: FileSettings) -> dict[str, Any]:
    """Those settings, with any others that the sheet then asks for. Empty unless it can be read with them."""
    try:
        if lines and lines.get("holds") != "nothing":
            read(settings.overlaid(lines))
    except Unreadable as further:
        more = overlay(lines, further.settings)
        return {} if more == lines or "holds" in further.settings else _tried(more, read, settings)
    return lines


def _path_of(member: Member, title: str) -> PurePath:
    """In a workbook with a sheet per turbine, the sheet's name says what a file's name would."""
    is_named = re.search(r"\d|mast", title, re.IGNORECASE) and not re.fullmatch(
        r"(sheet|tabelle|feuil|hoja) ?\d+|[\d -]{4,}|q\d|\D{3,9} ?\d{4}", title, re.IGNORECASE
    )
    return member.path / title if is_named else member.path


def _merge_parts(export: Export, tables: list[pd.DataFrame]) -> None:
    """The parts of one file overlap as files do: the last wins."""
    by_turbine: dict[str, list[tuple[str, pd.DataFrame]]] = {}
    for table in tables:
        for turbine, rows in table.groupby("turbine"):
            by_turbine.setdefault(turbine, []).append(("", rows))
    merged = [merge_exports(by_turbine[turbine]) for turbine in sorted(by_turbine)]
    scada = in_table_order(pd.concat([each.rows for each in merged], ignore_index=True))
    export.count_set_aside("merged with another part of the file", len(export.scada) - len(scada))
    export.scada = scada
    if conflicts := sum(each.conflicting_cells for each in merged):
        export.warnings.append(f"Its parts disagree on {conflicts:,} values; the last part wins.")


def _read_sheet(member: Member, path: PurePath, sheet: Sheet, keep: Collection[str], settings: FileSettings) -> Export:
    """Where the values correct a guess, the sheet is read again. `init` writes the outcome down, for later runs."""
    layout = layout_of(sheet.headers)
    descriptions = read_descriptions(member.descriptions()) if layout.described and member.descriptions else {}
    names = (sheet.title, file_stem(member.path))
    signal = next((words for words, _ in map(signal_in_name, names) if words), "")
    is_mast = is_named_as_mast(path, sheet.preamble, settings)
    stamps = [at for at in range(3) if content_of(sheet.sample_of(at, 8)) in ("stamp", "clock")]
    corrections: dict[str, str] = {}
    notes: list[str] = []
    for rounds_left in reversed(range(_MOST_READINGS)):
        export, own = Export(notes=list(notes)), settings.overlaid({"columns": corrections})
        columns = plan_columns(sheet.headers, layout, own, descriptions, signal, is_mast, stamps)
        try:
            kind = read_by_kind(
                ParsedSheet(member.path.name, path, sheet, layout, columns, own, export, keep, rounds_left > 0)
            )
            break
        except Corrected as corrected:
            corrections |= corrected.columns
            notes += corrected.notes
            settings = settings.overlaid({"signal": corrected.signal or settings.signal})
    if layout.described and not descriptions:
        export.warnings.append(f"Its sensors are unknown without {DESCRIPTION_FILE}; put that file beside it.")
    export.guessed_columns |= corrections
    export.notes.insert(0, f"{kind}.")
    return export

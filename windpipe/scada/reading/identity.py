"""Which turbine each row belongs to, and checks that no turbine is invented and no two are merged."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from windpipe.scada.reading import limits
from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Corrected, Unreadable, check_limit
from windpipe.scada.reading.roles import PLAINLY_A_TURBINE, role_of
from windpipe.scada.reading.sheet import Cells, listed, quoted
from windpipe.scada.reading.source import ParsedSheet, text_codes, text_values
from windpipe.scada.reading.turbine_names import TAG_IN_NAME, is_turbine_tag, turbine_in_path, turbine_in_preamble
from windpipe.scada.reading.words import header_key, parse_header

NAMED_AFTER_FILE = "With no turbine column, the turbine is named after the file"
_TAG_ROLES = ("tag", "description_key")


def turbine_positions(source: ParsedSheet, other_than: Collection[int | None] = ()) -> list[int]:
    """The columns that name the turbine: those that the user mapped, the best so headed, or one of names like T01.

    A column of sites comes first, if there is one.
    """
    headers, roles = source.sheet.headers, source.columns.roles
    headed = [position for position in roles.get("turbine", []) if position not in other_than]
    mapped = {header_key(header) for header, meaning in source.settings.columns.items() if meaning == "turbine"}
    if by_user := [position for position in headed if header_key(headers[position]) in mapped]:
        return by_user
    if headed:
        return [*roles.get("site", [])[:1], min(headed, key=lambda position: _counts_rows(source, position))]
    if source.settings.turbine:
        return []
    with_other_role = {at for role, each in roles.items() for at in each if role not in ("name", "site", *_TAG_ROLES)}
    for position, header in enumerate(headers[:20]):
        cells = source.sheet.sample_of(position)
        if cells and position not in {*source.columns.dismissed, *other_than, *with_other_role}:
            is_name = position in roles.get("name", []) and len(set(cells)) * 2 <= len(cells)
            # German SCADA calls a turbine a plant.
            is_plant = re.fullmatch("plant(no|nr)?", header_key(header)) and all(cell[-1].isdigit() for cell in cells)
            is_alarm_tag = position in _tag_positions(source) and all(map(TAG_IN_NAME.search, cells))
            is_name |= {"turbine"} < set(parse_header(header).words) & {"turbine", "name", "id", "no", "number"}
            if is_name or is_plant or is_alarm_tag or all(map(is_turbine_tag, cells)):
                source.export.notes.append(f"The turbine is taken from the column {quoted(header)}.")
                return [position]
    return []


def turbines_of_rows(source: ParsedSheet, cells: Cells, positions: list[int], otherwise: str = "") -> np.ndarray:
    """Each row's turbine: from those columns, the settings, the lines above the header, or the file's name."""
    if not positions:
        return np.full(len(next(iter(cells.values()))), _turbine_of_file(source, otherwise), object)
    names = text_values(cells[positions[-1]])
    if positions[-1] in _tag_positions(source):
        # An alarm's tag holds its turbine: WTG01.Alm412.
        inside = {name: found[0] if (found := TAG_IN_NAME.search(name)) else "" for name in pd.unique(names)}
        names = pd.Series(names).map(inside).to_numpy(object)
    for position in reversed(positions[:-1]):
        front = text_values(cells[position])
        is_site = position in source.columns.roles.get("site", [])
        # The site joins the name only where two sites each have a T01.
        if not is_site or _is_name_shared(front, names):
            names = np.where((names != "") & (front != ""), front + " " + names, names)
    return names


def check_turbine_count(source: ParsedSheet, turbines: np.ndarray, positions: list[int]) -> None:
    if positions:
        header = quoted(source.sheet.headers[positions[-1]])
        check_limit(len(pd.unique(turbines)), limits.MAX_TURBINES, f"names in {header}")


def without_running_numbers(
    source: ParsedSheet, positions: list[int], turbines: np.ndarray, times: pd.DatetimeIndex
) -> np.ndarray:
    """The turbines, unless their column only counts the rows.

    Reports put a turbine's name on a line of its own, and number its entries below it in the same column. Other
    running numbers are refused.
    """
    dated = turbines[times.notna()]
    if not positions or not len(dated) or not dated[0].isdecimal() or not all(map(str.isdecimal, pd.unique(dated))):
        return turbines
    header = source.sheet.headers[positions[-1]]
    is_heading = times.isna() & (turbines != "")
    is_heading[is_heading] = [not name.isdecimal() for name in turbines[is_heading]]
    headings = pd.Series(turbines, dtype="string").where(is_heading).ffill()
    if headings[times.notna()].notna().all():
        source.export.notes.append(f"The numbers in {quoted(header)} count the entries of the turbine above them.")
        # The lines with the names have no stamps, and nothing is lost with them.
        if (times.isna() == is_heading).all():
            source.export.warnings[:] = [text for text in source.export.warnings if "no readable stamp" not in text]
        return headings.fillna("").to_numpy(object)
    # A few turbines may well have one entry each, and one stamp may have a row for each turbine.
    fewest = 12 if role_of(header) in PLAINLY_A_TURBINE else 3
    is_mapped = source.settings.columns.get(header) == "turbine"
    if len(dated) >= fewest and not is_mapped and _is_running_number(dated) and times.nunique() * 2 > len(dated):
        name = Guess(_turbine_of_file(source, "T01", Export()), "the turbine that this file is about")
        raise Unreadable(
            f"{quoted(header)} counts the rows ({', '.join(dated[:3])}, ...), so it does not seem to name the turbine. "
            "Name the turbine with input.turbine in farm.yaml, or map its column (--column HEADER=turbine).",
            {"columns": {header: Guess("ignore", "or turbine, if it does name it")}, "turbine": name},
        )
    return turbines


def refuse_merged_turbines(source: ParsedSheet, keys: pd.DataFrame, numbers: dict[int, np.ndarray]) -> None:
    """Where most of a turbine's stamps repeat with other values, a column that tells the rows apart was missed.

    `keys` has each row's turbine and time.
    """
    if not numbers or keys.duplicated(keep=False).mean() <= 0.8:
        return
    differs = (pd.DataFrame(numbers).groupby([keys["turbine"], keys["time"]]).nunique() > 1).any(axis="columns")
    headers, roles = source.sheet.headers, source.columns.roles
    spare = [at for role in ("site", "turbine", "tag", "code") for at in roles.get(role, [])]
    in_use = [headers[position] for position in turbine_positions(source)[-1:]]
    suspects = [headers[at] for at in source.unexplained() + spare if headers[at] not in in_use]
    if differs.mean() <= 0.8 or not suspects:
        return
    cells = source.peek([*source.stamps, *map(headers.index, suspects[:30])])
    table = pd.DataFrame({headers[position]: text_codes(column)[0] for position, column in cells.items()})
    stamps, rows_per_stamp = [headers[position] for position in source.stamps], len(keys) / len(differs)
    # A turbine's name takes few values, and leaves each stamp once. So does a column that says mean, min or max.
    parting = [
        header
        for header in suspects[:30]
        if table[header].nunique() <= 3 * rows_per_stamp
        and table.duplicated([*stamps, header]).mean() < 0.1
        and all(parse_header(cell).words for cell in source.sheet.sample_of(headers.index(header)))
    ]
    if parting and not in_use and source.may_correct:
        raise Corrected({parting[0]: "turbine"}, [f"{quoted(parting[0])} is taken as the turbine: it parts the rows."])
    raise Unreadable(
        f"its stamps repeat with different values. If one of {listed(parting or suspects)} names the turbine, "
        "say so in input.columns in farm.yaml (--column HEADER=turbine).",
        {"columns": dict.fromkeys([parting[0], *in_use], "turbine")} if len(parting) == 1 else None,
    )


def _tag_positions(source: ParsedSheet) -> list[int]:
    return [position for role in _TAG_ROLES for position in source.columns.roles.get(role, [])]


def _turbine_of_file(source: ParsedSheet, otherwise: str, export: Export | None = None) -> str:
    if name := source.settings.turbine or turbine_in_preamble(source.sheet.preamble):
        return name
    holds_part = not (source.columns.has("wind_speed_ms") and source.columns.has("power_kw"))
    if name := turbine_in_path(source.path, without_signal=holds_part) or otherwise:
        export = export or source.export
        export.named_after_file.append(name)
        export.notes.append(f"{NAMED_AFTER_FILE}: {quoted(name)}. input.turbine in farm.yaml changes that.")
    return name


def _is_name_shared(sites: np.ndarray, names: np.ndarray) -> bool:
    pairs = pd.DataFrame({"site": sites, "name": names}).drop_duplicates()
    return bool(pairs.loc[(pairs != "").all(axis="columns"), "name"].duplicated().any())


def _counts_rows(source: ParsedSheet, position: int) -> bool:
    cells = source.sheet.sample_of(position)
    return not cells or (len(cells) > 2 and all(map(str.isdecimal, cells)) and _is_running_number(cells))


def _is_running_number(numbers: Collection[str]) -> bool:
    if len(set(numbers)) < len(numbers) or max(map(len, numbers)) > 18:
        return False
    return bool(np.median(np.abs(np.diff(list(map(int, numbers))))) == 1)

"""Numbers as people write them: decimal commas, thousands separators, and marks for no value."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.sheet import as_text, quoted

_NO_VALUE = r"(?i)^(|[-–—?*#.]+|[-+]?nan|n/?a|n\.a\.|#.*|null|none|nil|missing|bad|no data|\\N|<na>|[-+]?inf(inity)?)$"
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
# What can only be a number with that decimal mark, once those that could be either are set apart.
_WRITTEN_WITH = {
    "point": r"^[-+]?(\d*\.\d+([eE][-+]?\d+)?|[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?)$",
    "comma": r"^[-+]?(\d*,\d+([eE][-+]?\d+)?|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)$",
}


def read_numbers(
    cells: Mapping[int, pa.Array], headers: Sequence[str], decimal: str | None, export: Export
) -> dict[int, np.ndarray]:
    """Each column as floats, with NaN for no value. A column that is mostly text is left out, with a warning."""
    plain = {position: _plain_numbers(column) for position, column in cells.items()}
    odd = {position: _tidied(cells[position]) for position, values in plain.items() if values is None}
    if decimal == "comma" or any(pc.any(pc.match_substring(text, ",")).as_py() for text in odd.values()):
        # Beside decimal commas, 1.234 may be over a thousand, so every text column needs a second look.
        odd |= {at: _tidied(column) for at, column in cells.items() if at not in odd and column.type == pa.string()}
        odd = _with_decimal_points(odd, headers, decimal)

    numbers = {position: values for position, values in plain.items() if values is not None and position not in odd}
    for position, text in odd.items():
        is_number = pc.match_substring_regex(text, _NUMBER)
        unreadable = as_text(cells[position].filter(pc.invert(pc.or_(is_number, _is_no_value(cells[position])))))
        if len(unreadable):
            export.warnings.append(
                f"{quoted(headers[position])} has {len(unreadable):,} cells that are not numbers, such as "
                f"{quoted(unreadable[0].as_py())}; they count as empty."
            )
        if len(unreadable) <= is_number.true_count:
            numbers[position] = _floats(pc.if_else(is_number, text, None))
    return numbers


def _floats(column: pa.Array) -> np.ndarray:
    values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.abs(values) < 1e30, values, np.nan)


def _plain_numbers(column: pa.Array) -> np.ndarray | None:
    try:
        return _floats(column)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def _is_no_value(column: pa.Array) -> pa.Array:
    return pc.match_substring_regex(as_text(column), _NO_VALUE)


def _tidied(column: pa.Array) -> pa.Array:
    text = pc.replace_substring_regex(pc.utf8_normalize(as_text(column), "NFKC"), "^[−–]", "-")
    # As accounting formats write negatives: (4.5) and 4.5-.
    text = pc.replace_substring_regex(text, r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$", r"-\1\2")
    return pc.replace_substring_regex(text, "^'|[ '’](\\d{3})", r"\1")


def _with_decimal_points(
    texts: dict[int, pa.Array], headers: Sequence[str], decimal: str | None
) -> dict[int, pa.Array]:
    """1,234 and 1.234 follow the other numbers of their column, or else those of the file, or else the setting."""
    either = {position: pc.match_substring_regex(text, _EITHER) for position, text in texts.items()}
    certain = {
        position: {
            mark: pc.and_not(pc.match_substring_regex(text, pattern), either[position])
            for mark, pattern in _WRITTEN_WITH.items()
        }
        for position, text in texts.items()
    }
    seen = {at: {mark for mark, cells in marks.items() if cells.true_count} for at, marks in certain.items()}
    seen_in_file = set().union(*seen.values())
    rewritten = {}
    for position, text in texts.items():
        marks = seen[position] or seen_in_file
        marks = {decimal} if decimal and len(marks) != 1 else marks
        if either[position].true_count and len(marks) != 1:
            raise Unreadable(
                f"{quoted(text.filter(either[position])[0].as_py())} in {quoted(headers[position])} could have a "
                "decimal mark or a thousands separator. Set input.decimal in farm.yaml (--decimal) to point or comma.",
                {"decimal": Guess("comma", "1,234 is a little over one; or point, if it is over a thousand")},
            )
        is_comma, is_point = certain[position]["comma"], certain[position]["point"]
        if marks == {"comma"}:
            is_comma = pc.or_(is_comma, either[position])
        else:
            is_point = pc.or_(is_point, either[position])
        from_comma = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
        rewritten[position] = pc.if_else(
            is_comma, from_comma, pc.if_else(is_point, pc.replace_substring(text, ",", ""), text)
        )
    return rewritten

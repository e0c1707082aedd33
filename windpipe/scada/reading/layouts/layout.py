"""How an export layout is described."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """What a layout's headers mean, where their words do not say it."""

    name: str
    signature: tuple[str, ...]
    """Patterns that must each match some header, in lower case and without punctuation."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Tag, without its statistic, and meaning as in the `columns` setting. Where several tags have one signal, each
    row takes the first that has a value. Other columns are recognised by their words."""
    status_codes: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    """Used where the dates themselves leave it open."""
    described: bool = False
    """Its tags are explained in feature_description.csv."""
    complete: bool = True
    """Its tags for wind and power are known, so a file without them needs no mapping."""
    note: str = ""
    """What the user should know about every file of this layout."""


UNKNOWN_LAYOUT = Layout("", (), complete=False)

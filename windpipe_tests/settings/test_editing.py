"""An entry is added to farm.yaml however the file is laid out, and nothing else in it changes."""

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from windpipe.settings.editing import with_entry

KEYS = ("alerts", "repairs")
LAYOUTS = [
    "",
    "# only a comment",
    "---\n# nothing yet\n",
    "name: 010  # a number\n\n# alerts:\n#   repairs:\n",
    "name: Väst\nalerts:",
    "alerts:   # none\n  # repairs:\nname: x\n",
    "alerts: ~\nname: x",
    "alerts: {}\n",
    "alerts: {min_stop_hours: 3,}  # why\n",
    "{name: x, alerts: {repairs: [a]}}",
    "alerts:\n    repairs:\n    min_stop_hours: 3\n",
    "alerts:\n    min_stop_hours: 3 # why\n\n# about the name\nname: x\n",
    "alerts:\n  repairs: [ ]\n",
    "alerts:\n  repairs: [\n    a,  # first\n    b,\n  ]\n",
    "alerts:\n  repairs:\n  - a\n  - note: |\n      two\n      lines\nname: x\n",
    "alerts:\n  'repairs':\n      - turbine: T1\n        note:\n  # later\n  accepted: []",
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_the_entry_is_added_and_every_character_stays(layout, encoding, newline):
    before, entry = layout.replace("\n", newline), {"turbine": "风机 01", "note": "a: b, # c"}
    after = with_entry(before.encode(encoding), KEYS, entry).decode(encoding)

    expected = yaml.safe_load(layout) or {}
    alerts = expected["alerts"] = expected.get("alerts") or {}
    alerts["repairs"] = [*(alerts.get("repairs") or []), entry]
    assert yaml.safe_load(after) == expected
    remaining = iter(after)
    assert all(character in remaining for character in before.replace("~", ""))
    assert "\r" not in before or after.count("\n") == after.count("\r\n")


def test_the_entry_goes_above_the_comment_of_the_next_section():
    before = b"alerts:\n  repairs:\n    - a  # old\n\n# the name\nname: x\n"
    assert with_entry(before, KEYS, "b") == before.replace(b"old\n", b"old\n    - b\n")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_entry_can_be_replaced_and_the_comments_stay(layout, newline):
    before = with_entry(layout.replace("\n", newline).encode(), KEYS, {"note": "last"})
    for position in range(len(yaml.safe_load(before)["alerts"]["repairs"])):
        after, expected = with_entry(before, KEYS, {"note": "a, b]"}, position), yaml.safe_load(before)
        expected["alerts"]["repairs"][position] = {"note": "a, b]"}
        assert yaml.safe_load(after) == expected
        assert after.count(b"#") == before.count(b"#")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(), st.sampled_from(LAYOUTS))
def test_any_note_stays_text(note, layout):
    after = with_entry(layout.encode(), KEYS, {"note": note})
    assert yaml.safe_load(after)["alerts"]["repairs"][-1] == {"note": note}

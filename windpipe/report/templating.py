"""The Jinja environment of every page. It escapes all that it is given."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from importlib.resources import files

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from windpipe.phrases import counted
from windpipe.report import answers, crew, links, wording, work_list
from windpipe.settings.alerts import WHOLE_FARM

_FILTERS = (
    *(wording.alert_cost, wording.alert_onset, wording.alert_title, wording.duration, wording.energy),
    *(wording.money, wording.stamp, counted, links.alert_view, links.turbine_view, crew.what_to_bring_back),
    *(work_list.alert_marks, work_list.alert_tone, work_list.lasted, work_list.risk, work_list.sureness),
    *(work_list.turbines_concerned, work_list.what_to_do, work_list.where, work_list.yearly_cost),
    answers.consequence,
)


def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("windpipe.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update({function.__name__: function for function in _FILTERS}, script_digest=_script_digest)
    environment.tests.update(known=pd.notna, open=work_list.is_open, acceptable=answers.can_be_accepted)
    environment.globals.update(
        version=version("windpipe"), whole_farm=WHOLE_FARM, negligible_mwh=wording.NEGLIGIBLE_MWH
    )
    return environment


shared_templates = cache(templates)
"""For pages that are given all their values. A farm's report adds globals, and so makes an environment of its own."""


def joined_scripts(*names: str) -> str:
    return "".join((files("windpipe.report") / "templates" / name).read_text(encoding="utf-8") for name in names)


def _script_digest(script: str) -> str:
    """By which a page's content security policy allows that script and no other."""
    return f"sha256-{b64encode(sha256(script.encode()).digest()).decode()}"

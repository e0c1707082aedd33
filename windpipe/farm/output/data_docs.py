"""Great Expectations' Data Docs: a page for each contract, turbine and month, with every expectation's result."""

import html
import json
import re
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, cast

from windpipe.engine.results import Results
from windpipe.engine.stage import Inputs
from windpipe.engine.store.files import write_atomically
from windpipe.errors import UserError
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.phrases import listed
from windpipe.scada.contracts.expectations import validate_in_full
from windpipe.scada.contracts.verdicts import ContractVerdict, check_contracts, trials
from windpipe.scada.validation import validate
from windpipe.stages.validated import expected_from

# Great Expectations' pages fetch their styles, scripts and logo from the internet. These pages fetch nothing.
_REMOTE = re.compile(
    r"<script\b.*?</script>|<link\b[^>]*>|<img\b[^>]*>|<nav\b.*?</nav>|<footer\b.*?</footer>", re.DOTALL
)
_HEAD = """<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 70em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; margin: .5em 0 }
td, th { border-bottom: 1px solid #ddd; padding: .3em .7em; text-align: left }
.badge { background: #eee; border-radius: 3px; padding: 0 .3em }
.alert { font-size: 1.2em; font-weight: 600; margin-top: 1.5em }
.fa-check-circle::before { content: "\\2713  "; color: #1a7f37 } .fa-times::before { content: "\\2717  "; color: #c00 }
.fa-exclamation-triangle::before { content: "! "; color: #c00 } .failed { color: #c00 }
.modal, .col-lg-2, .col-md-2, .collapse, [data-toggle=collapse] { display: none } h6 { font-size: 1em }
</style>"""


def write_data_docs(farm: Farm, turbines: Collection[str], month: str | None) -> Path:
    """Replace FARM/data_docs with the pages of one month, by default each turbine's latest. Return the index."""
    folder, index_rows = farm.folder / "data_docs", []
    pages: dict[str, str] = {}
    with farm.locks.hold(STORE_LOCK, shared=True):
        for results in _chosen_months(farm, turbines, month):
            for name, verdict, page in _pages(results):
                file = f"{len(pages) + 1}-{name}.html"
                pages[file] = page
                outcome = "passed" if verdict.passed else '<span class="failed">failed</span>'
                cells = [html.escape(results.turbine.name), results.month, f'<a href="{file}">{name}</a>', outcome]
                index_rows.append(f"<tr><td>{'</td><td>'.join([*cells, html.escape(verdict.detail)])}</td></tr>")
    title = f"Data contracts of {html.escape(farm.settings.name)}"
    header = "".join(f"<th>{name}</th>" for name in ("Turbine", "Month", "Contract", "Check", "Detail"))
    pages["index.html"] = (
        f"<!DOCTYPE html><html lang='en'><head>{_HEAD}<title>{title}</title></head><body><h1>{title}</h1>"
        f"<table><tr>{header}</tr>{''.join(index_rows)}</table></body></html>"
    )
    shutil.rmtree(folder, ignore_errors=True)
    for file, page in pages.items():
        write_atomically(folder / file, page.encode())
    return folder / "index.html"


def _chosen_months(farm: Farm, turbines: Collection[str], month: str | None) -> list[Results]:
    if unknown := sorted(set(turbines) - set(farm.sources.turbines)):
        raise UserError(f"{farm.folder}: has no turbine {unknown[0]!r}. It has {listed(list(farm.sources.turbines))}.")
    chosen = []
    for history in map(farm.turbine_history, turbines or farm.sources.turbines):
        if (wanted := month or history.latest_month()) and history.ledger.get("raw", wanted):
            chosen.append(history.results(wanted))
    if not chosen:
        raise UserError(f"{farm.folder}: no rows have been read for {month or 'any month'}. Use `windpipe run` first.")
    return chosen


def _pages(results: Results) -> Iterator[tuple[str, ContractVerdict, str]]:
    rows, contracts = results.table("scada"), results.from_inbox("contracts")
    rated_power_kw = results.turbine.rated_power_kw
    validation = validate(rows, rated_power_kw, contracts, results.table("scada", -1, -1))
    period = (expected_from(cast("Inputs", results), rows), results.from_inbox("farm_last_time"))
    verdicts = check_contracts(rows, validation, contracts, rated_power_kw, period)
    for name, trial in trials(rows, validation, contracts, rated_power_kw, period).items():
        verdict = verdicts[name]
        heading = f"{results.turbine.name}, {results.month}: {name} {'passed' if verdict.passed else 'failed'}"
        top = (
            f'<a href="index.html">All contracts</a><h1>{html.escape(heading)}</h1><p>{html.escape(verdict.detail)}</p>'
        )
        # An expectation that cannot be run or drawn is described in the verdict, and spoils no other page.
        try:
            body = _render(validate_in_full(name, trial.cases, trial.table, trial.parameters)) if trial.cases else ""
        except Exception as error:
            body = f"<p>Great Expectations could not draw this result ({html.escape(repr(error))}).</p>"
        head = f"<head>{_HEAD}<title>{html.escape(heading)}</title></head>"
        yield name, verdict, f"<!DOCTYPE html><html lang='en'>{head}<body>{top}{body}</body></html>"


def _render(result: Any) -> str:
    """The body of Great Expectations' own page."""
    from great_expectations.render.renderer import ValidationResultsPageRenderer
    from great_expectations.render.view import DefaultJinjaPageView

    # Its renderers cannot print NumPy's numbers.
    for outcome in result.results:
        outcome.result = json.loads(json.dumps(outcome.to_json_dict()["result"]))
    page = DefaultJinjaPageView().render(ValidationResultsPageRenderer().render(result))
    body = _REMOTE.sub("", page.partition("<body>")[2].rpartition("</body>")[0])
    return re.sub(r'\bhref="[^"]*"', "", body)

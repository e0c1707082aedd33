"""Where the energy went in a month or a year: waterfall, availability, causes of stops, and gains."""

from windpipe.report.account import Account
from windpipe.report.panel import Panel


def periods(account: Account) -> list:
    return []


def turbine_panels(account: Account, name: str) -> list[Panel]:
    return []

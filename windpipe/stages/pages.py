"""The `turbine_page` stage: the part of a turbine's view that its own worker can make, when its results change."""

from dataclasses import asdict

import pandas as pd

from windpipe.engine.stage import ALL_HISTORY, Inputs, Need, Result, Stage
from windpipe.schema.columns import Column, Table

PANELS = Table(
    "_panels",
    "The charts and tables of the turbine's view in the report that need no farm-wide result.",
    Column("title", "The panel's title."),
    Column("caption", "How to read it."),
)


def make_page(inputs: Inputs) -> Result:
    # A run with nothing new makes no page, and need not import the report.
    from windpipe.report.page import panels_to_store

    panels = list(panels_to_store(inputs))
    return Result(
        {PANELS.name: pd.DataFrame({"tab": tab} | asdict(panel) for tab, panel in panels)},
        skipped={panel.title: panel.caption for _, panel in panels if panel.failed},
    )


def page_stages(analyses: tuple[Stage, ...]) -> list[Stage]:
    """The stages that draw the results of those analyses."""
    page = Stage(
        name="turbine_page",
        group="report",
        description="The turbine's plots and tables for the report.",
        compute=make_page,
        needs=tuple(Need(stage.name, first=ALL_HISTORY) for stage in analyses if stage.scope == "turbine"),
        sections=("curves", "index", "components"),
        tables=(PANELS,),
        when="latest_month",
        tolerates_failed_needs=True,
        version=2,
    )
    return [page]

"""The `turbine_page` stage: each turbine's plots, drawn by its own worker and only when its results change."""

from dataclasses import asdict

import pandas as pd

from windpipe.glossary.columns import Column, Table
from windpipe.stages.stage import ALL_HISTORY, Inputs, Need, Result, Stage

PANELS = Table(
    "_panels",
    "The plots and tables of the turbine's part of the report.",
    Column("title", "The panel's title."),
    Column("caption", "How to read it."),
)


def draw_page(inputs: Inputs) -> Result:
    # Matplotlib is slow to import, and a run with nothing new draws nothing.
    from windpipe.report.sections import draw_turbine

    panels = draw_turbine(inputs)
    return Result(
        {PANELS.name: pd.DataFrame(map(asdict, panels))},
        skipped={panel.title: panel.caption for panel in panels if panel.failed},
    )


def page_stages(analyses: tuple[Stage, ...]) -> list[Stage]:
    """The stages that draw the results of those analyses."""
    page = Stage(
        name="turbine_page",
        group="report",
        description="The turbine's plots and tables for the report.",
        compute=draw_page,
        needs=tuple(Need(stage.name, first=ALL_HISTORY) for stage in analyses if stage.scope == "turbine"),
        sections=("curves", "index", "components"),
        tables=(PANELS,),
        when="latest_month",
    )
    return [page]

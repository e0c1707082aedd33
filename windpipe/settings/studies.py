"""The `studies` section of farm.yaml."""

from pydantic import Field

from windpipe.settings.section import Section


class StudySettings(Section):
    """The comparisons of models that repeat a paper's experiment on your farm. No alert depends on them."""

    enabled: bool = Field(
        default=True, description="Whether they are made when a month closes. They fill the report's Methods tabs."
    )

"""The settings of farm.yaml, one module per section."""

from pydantic import Field

from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.settings.cleaning import CleaningSettings
from windpipe.settings.components import ComponentSettings
from windpipe.settings.connections import ConnectionSections
from windpipe.settings.curves import CurveSettings
from windpipe.settings.index import IndexSettings
from windpipe.settings.input import InputSettings
from windpipe.settings.monitoring import MonitoringSettings
from windpipe.settings.month_end import MonthEndSections
from windpipe.settings.operations import DeploymentSettings, ExportSettings, ScheduleSettings
from windpipe.settings.studies import StudySettings
from windpipe.settings.turbine import TurbineEntries, TurbineFacts


class Settings(ConnectionSections, MonthEndSections):
    """All of farm.yaml."""

    name: str = Field(default="Wind farm", description="The report's title.")
    defaults: TurbineFacts = TurbineFacts()
    turbines: TurbineEntries = Field(default_factory=dict)
    input: InputSettings = InputSettings()
    cleaning: CleaningSettings = CleaningSettings()
    curves: CurveSettings = CurveSettings()
    index: IndexSettings = IndexSettings()
    components: ComponentSettings = ComponentSettings()
    studies: StudySettings = StudySettings()
    alerts: AlertSettings = AlertSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    export: ExportSettings = ExportSettings()
    deployment: DeploymentSettings = DeploymentSettings()
    monitoring: MonitoringSettings = MonitoringSettings()

    def named_turbines(self) -> set[str]:
        changes = (*self.alerts.repairs, *self.alerts.accepted)
        lists = [period.turbines for period in self.alerts.planned]
        lists += [epoch.turbines or () for epoch in self.index.epochs]
        named = {*self.turbines, *self.index.turbines, *(change.turbine for change in changes)}
        return named.union(*lists) - {WHOLE_FARM}

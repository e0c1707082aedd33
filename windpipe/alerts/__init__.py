"""A short list of incidents that are worth a visit."""

from windpipe.alerts.from_dataframes import find_alerts
from windpipe.alerts.kinds.underperformance.causes import equivalent_yaw_deg
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings

__all__ = ["WHOLE_FARM", "AlertSettings", "equivalent_yaw_deg", "find_alerts"]

"""The kinds of alert that are raised from a turbine's rows. Each may look at what those before it have raised."""

from windpipe.alerts.kinds import (
    blank_signal,
    component,
    curtailment,
    no_data,
    repeated_loss,
    sensor,
    standing_heat,
    stop,
)

KINDS = [
    stop.KIND,
    curtailment.KIND,
    repeated_loss.STOPS,
    repeated_loss.LIMITS,
    no_data.KIND,
    blank_signal.POWER,
    blank_signal.WIND,
    repeated_loss.GAPS,
    sensor.KIND,
    component.KIND,
    standing_heat.LEVEL,
    standing_heat.LIMIT,
]

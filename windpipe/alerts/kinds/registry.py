"""The kinds of alert that are raised from a turbine's rows."""

from windpipe.alerts.kinds import component, curtailment, no_data, sensor, stop

KINDS = {kind.name: kind for kind in (stop.KIND, curtailment.KIND, no_data.KIND, sensor.KIND, component.KIND)}

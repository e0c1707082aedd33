"""What a crew should bring back from a visit, so that the finding can be confirmed and its repair measured."""

from windpipe.report.wording import AlertRow

_YAW = "The vane's offset as found and as left, a photo along the nacelle's axis, and the controller's yaw offset."
_ANEMOMETER = "The anemometer's reading beside a reference, a photo of it and its mount, and its transfer function."
_LIMIT = "The active power limit and what set it, and the warnings since the onset."
_CODES = "The error codes with their times, the part that was changed or reset, and when it ran again."
_BY_CAUSE = {
    "yaw_misalignment": _YAW,
    "yaw_or_anemometer": f"{_YAW} {_ANEMOMETER}",
    "anemometer": _ANEMOMETER,
    "poor_curve": f"{_ANEMOMETER} Photos of the blades, and the offsets of vane and pitch.",
    "northing": "The nacelle's compass bearing beside the controller's reading, and the offset as left.",
    "pitch": "Each blade's angle at its zero mark as found and as left, and the operating mode.",
    "power_limit": _LIMIT,
    "gradual_decline": "Photos of each blade's leading edge, and the offsets of vane and pitch.",
    "repeated_stops": _CODES,
}
_BY_KIND = {
    "underperformance": "Photos of the blades and the wind sensors, and every parameter changed since the onset.",
    "stop": _CODES,
    "curtailment": _LIMIT,
    "sensor": "The sensor's reading beside a reference, and whether it or its wiring was changed.",
    "no_data": "Whether the turbine was running, its energy counter, and the controller's own data for the gap.",
    "component": "Temperatures by a hand-held meter, the state of fans, filters and lubricant, and a sample of it.",
    "meter": "The main and check meters' counts with their time, and the state of the instrument transformers' fuses.",
    "warning": "What sets off the warning, the part that was changed, and whether it has cleared.",
}
_VIBRATION = "A vibration measurement, the state of bolts and mounts, and a sample of the lubricant."


def what_to_bring_back(alert: AlertRow) -> str:
    if alert["kind"] == "component" and "vibration" in alert["signs"]:
        return _VIBRATION
    return _BY_CAUSE.get(alert["cause"]) or _BY_KIND.get(alert["kind"], "What was found, and what was done.")

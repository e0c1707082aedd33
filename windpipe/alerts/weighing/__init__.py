"""From the detectors' alerts to the work list: which of them are one problem, and how much each problem matters."""

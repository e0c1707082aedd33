"""The former home of these names, until their importers have moved."""

from windpipe.farm.failures import failures, problems
from windpipe.farm.output.report_files import report_is_current, write_report

__all__ = ["failures", "problems", "report_is_current", "write_report"]

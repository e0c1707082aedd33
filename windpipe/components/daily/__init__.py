"""Daily temperatures against the turbine's own past, its sister turbines and sibling sensors."""

"""A turbine that is poor against its sisters, its warranted curve or its own vane, whether or not it has changed.

The energy account holds a turbine against its own past, so it cannot see one that was poor from the first day.

1. `day_sums.py` reduces each turbine's day to a few sums.
2. `reading.py` turns a window of those days into four measures, and says how strongly they speak for a fault.
3. `watch.py` opens and closes the findings, day by day, and `wording.py` words them.
4. `tables.py` gives the ranking by month, and the vane's slope by day.
"""

"""The record of every version of every export, and the rows in use that are worked out from it.

`entries` stores the versions, and decides nothing. `replay` goes through them in order, and `series` applies each to
one turbine's rows, unless `holding_back` finds that it would harm them. So any decision can be made again.
"""

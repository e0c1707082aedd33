"""The energy account: what each turbine should have made in each interval, and what state it was in.

`account.py` takes the farm through one day at a time. Two witnesses say what a turbine should have made: its own
anemometer, and its neighbours' power. `loss_follower.py` watches both, so that no fault becomes the reference.
"""

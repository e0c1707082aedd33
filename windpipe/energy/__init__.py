"""The energy account: what each turbine should have made in each interval, and what state it was in.

`month.py` lays a month's rows on a grid (`farm_grid.py`), and `account.py` takes them one day at a time:

1. Two witnesses say what each turbine should have made: its own anemometer (`anemometer_witness.py`), and its
   neighbours' power (`neighbour_witness.py`). Both have learned from earlier days only.
2. Each ten minutes gets a state (`row_states.py`) and a potential (`potential.py`).
3. The shortfalls are summed over three hours (`block_sums.py`, `evidence.py`) and tested for a lasting shift
   (`shift_detector.py`). `loss_follower.py` opens and closes shifts, and `testimony.py` weighs the two witnesses.
4. The witnesses learn from the day, unless a loss is suspected in it (`fading_sums.py`).

Slots are `free` if only the wind set their power, and `steady` if the anemometer worked too. A turbine is `sound` while
it is under no shift, `faulty` while one is open, and `normal` if none is even suspected. A reference holds each new day
apart, and settles it later: it learns the day once the turbine is normal, and drops it if the turbine proves faulty.

A shift's cause is worked out later, from the stored rows, in `windpipe.alerts.kinds.underperformance`.
"""

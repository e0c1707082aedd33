"""The energy account: what each turbine should have made, and what state it was in."""

"""The name, unit and meaning of each signal and column. Docs, Dagster's schemas and exports are made from it."""

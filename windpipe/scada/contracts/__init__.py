"""The data contracts: their files, running them through Great Expectations, and their verdicts in words."""

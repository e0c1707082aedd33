"""Which stored results are out of date, computing them, and reading them back."""

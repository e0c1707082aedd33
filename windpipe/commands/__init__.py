"""The commands, one module each.

A module has a `SUMMARY`, `add_arguments`, and `execute`, which returns the exit status. It imports what it needs inside
`execute`, so that `--help` is instant.
"""

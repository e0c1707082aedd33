"""Errors that are shown to the user as they are, with no traceback."""

OUT_OF_MEMORY_REMEDY = "Lower deployment.processes in farm.yaml. The next run picks up from here."


class UserError(Exception):
    """Something the user can mend. The message names the file, the cause and the remedy."""


class InputError(UserError):
    """An export that cannot be read safely. A run sets the file aside and finishes the rest."""


class TooLittleData(ValueError):
    """A method was given too few usable rows to fit."""


class StoreError(UserError):
    """The store cannot be read or written."""


class DamagedFile(StoreError):
    """A stored file is missing, or is not what was written."""


class StagesFailed(UserError):
    """A run finished all that it could, but some results failed."""


class RunCutShort(UserError):
    """A run was cancelled, or lost its process. The next one finishes its work."""

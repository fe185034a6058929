"""Turning whatever has gone wrong into one message, so that no door shows a traceback."""

import errno

from rerisk.core.codes import INTERNAL_FAULT, OVER_LIMIT, UNREADABLE_FILE, UNWRITABLE_FILE
from rerisk.core.errors import ReriskError


def explained(error: Exception) -> ReriskError:
    """The error itself if it is ours, or else one that says what the user can do about it."""
    if isinstance(error, ReriskError):
        return error
    if isinstance(error, MemoryError):
        return OVER_LIMIT.error("There is not enough memory. Run fewer trials, or mark fewer forecasts.")
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return UNWRITABLE_FILE.error(
            f"{error.filename or 'A file'} cannot be written: the disk is full. Make room on it."
        )
    if isinstance(error, OSError) and error.filename:
        return UNREADABLE_FILE.error(
            f"{error.filename}: {error.strerror}. Check the path and its permissions."
        )
    return INTERNAL_FAULT.error(
        f"rerisk has a fault ({type(error).__name__}: {error}). Please report it, with what it prints when "
        "the environment variable RERISK_DEBUG is 1."
    )


def error_json(error: ReriskError) -> dict[str, str | None]:
    """A refusal as it stands under `error` in JSON."""
    return {"message": error.message, "cell": error.cell, "code": error.code}

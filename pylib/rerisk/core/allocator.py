"""Having the C library keep the memory that arrays free, for the next ones."""

from functools import cache

_LARGEST_KEPT = 32_000_000  # bytes, just under glibc's limit


@cache
def keep_freed_memory() -> None:
    """Frees one large block that was never touched, since glibc keeps up to twice the largest so far.

    Otherwise each block of trials, or piece of a sheet, would hand its memory back and fault it in again.
    That takes a tenth of the trials' time.
    """
    bytes(_LARGEST_KEPT)

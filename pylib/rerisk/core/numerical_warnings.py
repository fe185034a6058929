"""Keeping NumPy's warnings from users.

An overflow or a division by zero gives an infinity or NaN, which rerisk reports by cell, as an error or a
finding. NumPy's warning would name only a line of our source. `python -W default` still shows them, and so
does pytest.
"""

import warnings


def hide_numerical_warnings(*, owns_process: bool) -> None:
    """Hides those that arise in rerisk's modules, or in any module if the process runs only rerisk."""
    module = "" if owns_process else r"rerisk\."
    warnings.filterwarnings("ignore", category=RuntimeWarning, module=module, append=True)

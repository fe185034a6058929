"""The Python door: what `import rerisk` offers. The other doors go through it too."""

from rerisk.core.numerical_warnings import hide_numerical_warnings

hide_numerical_warnings(owns_process=False)

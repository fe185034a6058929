"""How many trials to run, and how to draw them."""

from dataclasses import dataclass
from numbers import Real

from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports

with deferred_imports():
    from rerisk.stochastic import sampling as samplers


MAX_TRIALS = 100_000_000
MAX_SCENARIOS = 1000
# Trials times the cells whose trials are kept. Each value takes 8 bytes, and as much again once sorted.
MAX_KEPT_VALUES = 400_000_000


@dataclass(frozen=True)
class Settings:
    """A run's number of trials, seed and sampling method."""

    trials: int = 5000
    seed: int = 1
    sampling: str = "lhs"

    def overridden(self, trials: float | None, seed: float | None, sampling: str | None) -> "Settings":
        """A copy with each value that is not None checked and put in."""
        return Settings(
            self.trials if trials is None else checked_trials(trials),
            self.seed if seed is None else checked_seed(seed),
            self.sampling if sampling is None else checked_sampling(sampling),
        )


def checked_trials(trials: float) -> int:
    """The number of trials as an int. Refuses anything but a whole number from 1 to MAX_TRIALS."""
    if not _is_whole(trials) or not 1 <= trials <= MAX_TRIALS:
        raise BAD_OPTION.error(
            f"The number of trials is {_shown(trials)}. Make it a whole number from 1 to {MAX_TRIALS:,}."
        )
    return int(trials)


def checked_seed(seed: float) -> int:
    """The seed as an int. Refuses anything but a whole number."""
    if not _is_whole(seed):
        raise BAD_OPTION.error(f"The seed is {_shown(seed)}. Make it a whole number.")
    return int(seed)


def checked_sampling(sampling: str) -> str:
    """The sampling method's name in lower case. Refuses an unknown one."""
    method = str(sampling).strip().lower()
    if method not in samplers.METHODS:
        raise BAD_OPTION.error(
            f'There is no sampling method "{sampling}". Choose one of {", ".join(samplers.METHODS)}.'
        )
    return method


def _is_whole(number: float) -> bool:
    return isinstance(number, Real) and number % 1 == 0


def _shown(number: object) -> str:
    return f"{number:,.15g}" if isinstance(number, int | float) else repr(number)

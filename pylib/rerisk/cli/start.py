"""Where the command's process starts. It imports nothing until it can catch Ctrl-C."""

import gc
import sys


def main_and_exit() -> None:
    """Runs the command that started this process, and ends the process."""
    try:
        gc.set_threshold(0)  # importing makes no garbage, and `main` sets its own
        from rerisk.cli.main import main
        from rerisk.cli.quick_exit import exit_after

        exit_after(main)
    except (KeyboardInterrupt, RuntimeError) as error:
        # Python 3.11 wraps whatever is raised while a class is being made.
        if not isinstance(error, KeyboardInterrupt) and not isinstance(error.__cause__, KeyboardInterrupt):
            raise
        print("Stopped.", file=sys.stderr)
        sys.exit(130)  # as `main` does, once it is running

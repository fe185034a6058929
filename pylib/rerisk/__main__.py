"""`python -m rerisk`, for when the command is not on the PATH."""

from rerisk.cli.start import main_and_exit

if __name__ == "__main__":
    main_and_exit()

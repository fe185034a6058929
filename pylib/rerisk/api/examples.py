"""The example workbooks."""

from pathlib import Path

from rerisk.api.codes import EXAMPLE_KEPT
from rerisk.core.bundled import bundled
from rerisk.core.codes import UNWRITABLE_FILE
from rerisk.core.findings import Finding
from rerisk.workbook.saving.atomic import write_atomically


def example_workbooks() -> list[Path]:
    """The examples that come with rerisk, without the results that a run in a checkout leaves beside them."""
    return sorted(each for each in bundled("workbooks").glob("*.xlsx") if not each.stem.endswith("-results"))


def copy_examples(folder: Path) -> tuple[list[Path], list[Finding]]:
    """Copies the example workbooks into a folder, and overwrites nothing.

    Returns their paths, and a finding for each that was there already with other contents.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UNWRITABLE_FILE.error(
            f"The folder {folder} cannot be made: {error.strerror}. Choose another."
        ) from None
    files, findings = [], []
    for example in example_workbooks():
        files.append(copy := folder / example.name)
        if not copy.exists():
            write_atomically(copy, example.read_bytes())
        elif not copy.is_file() or copy.read_bytes() != example.read_bytes():
            message = f"{copy} is already there and was left alone. Remove it to get a fresh copy."
            findings.append(EXAMPLE_KEPT.finding(message))
    return files, findings

"""Finding what keeps an installed add-in from working."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rerisk.excel.setup.build import built_for
from rerisk.excel.setup.install import RELAY, scripts, unsuitability
from rerisk.excel.setup.interpreter import PythonInstallation
from rerisk.excel.setup.locations import ADDIN, Computer
from rerisk.excel.setup.server_check import ServerFault, check_com_server, check_relay
from rerisk.workbook.saving.internet_mark import internet_mark

_REINSTALL = "Quit Excel, and run rerisk's install script again, or `rerisk addin install`."
_SERVER = (
    f"{_REINSTALL} If that does not help, remove rerisk and install it afresh, and see whether a virus "
    "scanner stops Python."
)
_TRUSTED = "Security\\Trusted Locations"
# Trust Center settings that stop the add-in when they are 1. None is on by default.
_SETTINGS = {
    ("Security", "DisableAllAddins"): "Add-ins > Disable all Application Add-ins",
    ("Security", "RequireAddinSig"): "Add-ins > Require Application Add-ins to be signed",
    (_TRUSTED, "AllLocationsDisabled"): "Trusted Locations > Disable all Trusted Locations",
}


class Diagnosis(NamedTuple):
    """One fault of the installation, and how to mend it."""

    problem: str
    remedy: str


def excel_setting(key: str, name: str) -> object:
    """A setting from the registry, where an administrator's policy comes before the user's choice."""
    if sys.platform == "win32":
        import winreg

        for root in ("Software\\Policies", "Software"):
            path = f"{root}\\Microsoft\\Office\\16.0\\Excel\\{key}"
            with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, path) as opened:
                return winreg.QueryValueEx(opened, name)[0]
    return None


def check_server(computer: Computer, python: PythonInstallation) -> None:
    """Starts Python as the add-in does, and has it calculate. Raises ServerFault if it cannot."""
    if computer.script_folder:
        check_relay(computer.script_folder / RELAY)
    else:
        check_com_server(python)


def diagnose(
    computer: Computer,
    python: PythonInstallation,
    setting: Callable[[str, str], object] = excel_setting,
    server_check: Callable[[Computer, PythonInstallation], None] = check_server,
) -> list[Diagnosis]:
    """Every fault that can be found without Excel. `python` is the one that is asking."""
    found = [Diagnosis(*obstacle)] if (obstacle := unsuitability(python)) else []
    usual, *for_store = (folder / ADDIN for folder in computer.startup_folders)
    if not usual.is_file():
        return [*found, Diagnosis(f"The add-in is not installed: there is no {usual}.", _REINSTALL)]
    found += [
        Diagnosis(
            f"Office is from the Microsoft Store, and looks for the add-in in {path.parent}.", _REINSTALL
        )
        for path in for_store
        if not path.is_file()
    ]
    for addin in filter(Path.is_file, (usual, *for_store)):
        found += _faults_of(addin, computer, python)
    if not found:  # or its failure would only repeat one of them
        try:
            server_check(computer, built_for(usual))
        except ServerFault as fault:
            found.append(Diagnosis(f"The add-in's Python does not work as Excel starts it. {fault}", _SERVER))
    found += [
        Diagnosis(f"Excel's Trust Center has this on: {label}.", "Turn it off, or ask your administrator to.")
        for place, label in _SETTINGS.items()
        if setting(*place) == 1
    ]
    return list(dict.fromkeys(found))


def _faults_of(addin: Path, computer: Computer, python: PythonInstallation) -> Iterator[Diagnosis]:
    if internet_mark(addin).exists():
        yield Diagnosis(
            f"Windows has blocked {addin}, as it came from another computer.",
            f"Tick Unblock in its Properties. Or: {_REINSTALL}",
        )
    try:
        built = built_for(addin)
    except Exception:  # a damaged file can fail in any way
        yield Diagnosis(f"{addin} is damaged, or is not rerisk's.", _REINSTALL)
        return
    if not Path(built.path).is_file():
        yield Diagnosis(f"The add-in starts {built.path}, which has been moved or removed.", _REINSTALL)
        return
    if built.path != python.path:
        yield Diagnosis(f"The add-in starts {built.path}, and not this Python, {python.path}.", _REINSTALL)
    yield from _faults_on_starting(built)
    if computer.script_folder is None and not built.library.is_file():
        yield Diagnosis(
            f"xlwings' library {built.library} is missing. A virus scanner may have removed it.",
            f'Run `"{built.path}" -m pip install --force-reinstall xlwings=={built.xlwings}`.',
        )
    for path, data in scripts(computer, built).items():
        if not path.is_file() or path.read_bytes() != data:
            yield Diagnosis(
                f"{path}, through which Excel starts Python, is missing or out of date.", _REINSTALL
            )


def _faults_on_starting(built: PythonInstallation) -> Iterator[Diagnosis]:
    try:
        started = subprocess.run(
            [*built.arguments, "versions"], capture_output=True, text=True, errors="replace", timeout=120
        )
        complaint = (
            (started.stderr.strip().splitlines() or ["it says nothing"])[-1] if started.returncode else ""
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        complaint = str(error)
    if complaint:
        yield Diagnosis(
            f"{built.path} cannot start rerisk: {complaint}",
            f"Run rerisk's install script again. Or, in a clone, run `{built.path} -m pip install .` and "
            "then `rerisk addin install`.",
        )
    elif (versions := started.stdout.split()[-2:]) != [built.rerisk, built.xlwings]:
        yield Diagnosis(
            f"The add-in was built for rerisk {built.rerisk} and xlwings {built.xlwings}, but its Python "
            f"now has {' and '.join(versions)}.",
            _REINSTALL,
        )

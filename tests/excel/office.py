"""A running LibreOffice."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from tests.excel import gaps

_DEBIAN = "/usr/lib/python3/dist-packages"
_WITH_MACROS = "Calc MS Excel 2007 VBA XML"
_FILTERS = {".xlsm": _WITH_MACROS, ".xls": "MS Excel 97", ".xlsx": "Calc MS Excel 2007 XML"}


def _uno():
    sys.path.append(_DEBIAN)
    try:
        import uno
        import unohelper
    except ImportError:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this Python cannot import LibreOffice's uno")
    finally:
        sys.path.remove(_DEBIAN)
    return uno, unohelper


class Office:
    def __init__(self, program, profile):
        self.uno, self.helper = _uno()
        self._profile = profile
        pipe = f"pipe,name=rerisk{os.getpid()};urp;"
        self._process = subprocess.Popen(
            [
                program,
                f"-env:UserInstallation={profile.as_uri()}",
                "--headless",
                "--norestore",
                f"--accept={pipe}",
            ],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        resolver = self.uno.getComponentContext().ServiceManager.createInstance(
            "com.sun.star.bridge.UnoUrlResolver"
        )
        for _ in range(1200):
            with suppress(self.uno.getClass("com.sun.star.connection.NoConnectException")):
                context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
                break
            time.sleep(0.1)
        self._desktop = context.ServiceManager.createInstanceWithContext(
            "com.sun.star.frame.Desktop", context
        )

    def quit(self):
        with suppress(Exception):  # the connection may go before the reply comes
            self._desktop.terminate()
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.terminate()

    def open(self, path):
        settings = self._properties(MacroExecutionMode=4, FilterName=_FILTERS[path.suffix])
        if path.suffix == ".xlsm":
            path = gaps.marked_file(path, self._profile)
        return self._desktop.loadComponentFromURL(path.as_uri(), "_blank", 0, settings)

    def store(self, document, path):
        document.storeToURL(path.as_uri(), self._properties(FilterName=_FILTERS[path.suffix]))
        gaps.unmark_file(path)

    def struct(self, name):
        return self.uno.createUnoStruct(f"com.sun.star.{name}")

    def callback(self, function):
        """Basic calls it as `.callFunction(name, arguments)`."""
        interface = self.uno.getClass("com.sun.star.sheet.XFunctionAccess")
        return type(
            "Callback", (self.helper.Base, interface), {"callFunction": lambda _, *given: function(*given)}
        )()

    def macro(self, document, name, *arguments):
        address = f"vnd.sun.star.script:VBAProject.{name}?language=Basic&location=document"
        return document.getScriptProvider().getScript(address).invoke(arguments, (), ())[0]

    def _properties(self, **settings):
        make = self.uno.getClass("com.sun.star.beans.PropertyValue")
        return tuple(make(Name=name, Value=value) for name, value in settings.items())

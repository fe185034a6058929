"""The guards, on a server of the test's own."""

import http.client
import json
import os
import signal
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

import psutil
import pytest

import rerisk
from rerisk.window.server import is_abandoned
from tests.api.window.sessions import MARKED, saved

HOUR = 3600


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    with rerisk.open_window(
        saved(tmp_path_factory.mktemp("book") / "a.xlsx", MARKED), browser=False
    ) as opened:
        opened.session.settled()
        yield opened


def ask(address, name="", body=None, headers=(), path=None):
    """The status, headers and text of the answer. With a body it is a call."""
    parts = urlsplit(address)
    sent = {"Content-Type": "application/json", **dict(headers)}
    data = body if body is None or isinstance(body, str) else json.dumps(body)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", (path or parts.path) + name, data, sent)
        answer = connection.getresponse()
        return answer.status, answer.headers, answer.read().decode()


def test_it_listens_on_loopback_only(window):
    port = urlsplit(window.address).port
    listening = [each.laddr.ip for each in psutil.Process().net_connections() if each.laddr.port == port]
    assert set(listening) == {"127.0.0.1"}


def test_the_page_may_load_nothing_else_and_never_tells_its_address(window):
    status, headers, _ = ask(window.address)
    assert status == 200 and headers["Referrer-Policy"] == "no-referrer"
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


@pytest.mark.parametrize("path", ["/", "/wrong/", "/%C3%A9/", "//"])
def test_nothing_is_served_without_the_token(window, path):
    for name, body in (("", None), ("main.js", None), ("api/overview", {})):
        assert ask(window.address, name, body, path=path)[0] == 403


@pytest.mark.parametrize(
    "header",
    [("Host", "example.test"), ("Host", "127.0.0.1"), ("Origin", "http://example.test"), ("Origin", "null")],
)
def test_another_site_is_refused_even_with_the_token(window, header):
    assert ask(window.address, "api/set_value", {"cell": "B3", "value": 1}, [header])[0] == 403
    assert not window.unkept


@pytest.mark.parametrize(
    ("name", "body", "headers", "status"),
    [
        ("../site.py", None, [], 404),
        ("..%2Fsite.py", None, [], 404),
        ("api/keep", None, [], 405),
        ("api/__init__", {}, [], 404),
        ("api/undo", "{}", [("Content-Type", "text/plain")], 415),
        ("api/undo", "", [("Content-Length", "70000")], 413),
        ("api/undo", "{", [], 400),
        ("api/undo", [], [], 400),
        ("api/set_value", '{"cell": "B3", "value": NaN}', [], 400),
        ("api/set_value", {"cell": "B3", "text": "=1+1"}, [], 400),
        ("api/set_value", {"cell": "B6", "value": 1}, [], 400),
        ("api/type_parameter", {"cell": "B1", "name": "other_options", "text": "1"}, [], 400),
        ("api/choose_family", {"cell": "B1", "family": "SUM"}, [], 400),
        ("api/sheet", {"sheet": "Model", "row": 1, "column": 1, "rows": 10**6, "columns": 1}, [], 400),
        ("api/fits", {"range": "Elsewhere!A1:A9"}, [], 400),
        ("api/trial", {"trial": 1001}, [], 400),
        ("api/cell", {"cell": ["B1"]}, [], 400),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(window, name, body, headers, status):
    assert ask(window.address, name, body, headers)[0] == status
    assert not window.unkept


def test_a_taken_port_is_refused(window):
    with pytest.raises(rerisk.ReriskError, match="may be taken"):
        rerisk.open_window(window.model, urlsplit(window.address).port, browser=False)


@pytest.mark.parametrize(
    ("without_page", "without_use", "has_changes", "ends"),
    [
        (0, HOUR, False, False),
        (HOUR, HOUR, False, True),
        (0, 13 * HOUR, False, True),
        (0, 999 * HOUR, True, False),
        (60 * HOUR, 60 * HOUR, True, False),
        (99 * HOUR, 99 * HOUR, True, True),
    ],
)
def test_it_ends_when_long_idle_but_never_under_an_open_page_with_changes(
    without_page, without_use, has_changes, ends
):
    assert is_abandoned(without_page, without_use, has_changes) is ends


@pytest.mark.skipif(os.name != "posix", reason="it sends the signal of Ctrl-C")
def test_the_command_prints_its_address_and_on_ctrl_c_lists_what_was_not_kept(tmp_path):
    command = [sys.executable, "-m", "rerisk", "open", saved(tmp_path / "a.xlsx", MARKED), "--no-browser"]
    # A shell starts a background job with Ctrl-C ignored.
    heeding = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=heeding
    ) as served:
        try:
            address = served.stdout.readline().strip()
            assert ask(address, "api/set_value", {"cell": "B3", "value": 30})[0] == 200
            served.send_signal(signal.SIGINT)
            said = served.communicate(timeout=60)[1]
        finally:
            served.kill()
    assert (
        served.returncode == 0
        and "Unit cost (Model!B3) changed from 35 to 30" in said
        and "Traceback" not in said
    )

"""Starting eegdash without a terminal."""

import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Option

from eegdash.cli.options import DataDir
from eegdash.errors import EegdashError

Port = Annotated[int, Option(metavar="P", min=1, max=65535)]
START_SECONDS = 180


def open_app(port: Port = 8050, data_dir: DataDir = None) -> None:
    """Open the app in the browser. If no server is running, one is started in the background."""
    import webbrowser

    from eegdash.settings import load_settings
    from eegdash.storage import scratch

    url, folder = f"http://127.0.0.1:{port}", load_settings(data_dir=data_dir).data_dir
    if health_at(url) is None:
        server, deadline = _start_server(port, folder), time.monotonic() + START_SECONDS
        while health_at(url) is None:
            # After a double click, the server that lost the port ends while the other is answering.
            if (server.poll() is not None and health_at(url) is None) or time.monotonic() > deadline:
                said = (folder / "server.log").read_text("utf-8", errors="replace").strip().rpartition("\n")[2]
                raise EegdashError(f"eegdash did not start. {said} Run 'eegdash doctor' to find out more.")
            time.sleep(0.2)
    if not (scratch.is_in_use(folder / "tmp") or _asks_for_sign_in(port)):
        raise EegdashError(
            f"The eegdash at {url} has another data folder than {folder}, and may be another user's: "
            "give 'eegdash open' or 'eegdash shortcut' a --port of your own."
        )
    print(f"eegdash is at {url}", flush=True)
    webbrowser.open(url)


def shortcut(port: Port = 8050, data_dir: DataDir = None) -> None:
    """On Windows, put eegdash in this user's Start menu."""
    if sys.platform != "win32":
        raise EegdashError("The Start menu is Windows' own. Here, make a launcher that runs 'eegdash open'.")
    from eegdash.cli import start_menu

    windowless = Path(sys.executable).with_name("pythonw.exe")
    arguments = ["-m", "eegdash", "open", "--port", str(port)]
    if data_dir:
        arguments += ["--data-dir", str(data_dir.resolve())]
    link = start_menu.add("eegdash", windowless if windowless.exists() else Path(sys.executable), arguments)
    print(f"Added eegdash to the Start menu: {link}")


def health_at(url: str) -> str | None:
    """None unless eegdash answers there."""
    import http.client
    import json
    import urllib.request

    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # a surgery's proxy cannot reach loopback
    try:
        with direct.open(f"{url}/api/v1/health", timeout=10) as answer:
            return json.load(answer)["status"]
    except (OSError, ValueError, LookupError, TypeError, http.client.HTTPException):
        return None


def _asks_for_sign_in(port: int) -> bool:
    import http.client

    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=10)) as connection:
        connection.request("GET", "/api/v1/cases/none")
        return connection.getresponse().status == http.client.UNAUTHORIZED


def _start_server(port: int, folder: Path) -> "subprocess.Popen[bytes]":
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with (folder / "server.log").open("ab") as log:
        return subprocess.Popen(
            [sys.executable, "-m", "eegdash", "serve", "--port", str(port), "--data-dir", str(folder)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            creationflags=no_window,
            start_new_session=True,
        )

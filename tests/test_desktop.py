"""Opening eegdash from a shortcut."""

import webbrowser

import pytest

from eegdash.cli import desktop
from eegdash.errors import EegdashError
from scripts.live import Server


def test_another_user_s_server_is_opened_only_if_it_asks_for_sign_in(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    with Server(tmp_path / "ann") as server:
        with pytest.raises(EegdashError, match="another data folder"):
            desktop.open_app(server.port, tmp_path / "bo")
        assert opened == []
        desktop.open_app(server.port, tmp_path / "ann")
    with Server(tmp_path / "ann", "--require-login") as server:
        desktop.open_app(server.port, tmp_path / "bo")
    assert len(opened) == 2

"""The app factory."""

import logging
import mimetypes
from contextlib import ExitStack, closing
from pathlib import Path

from dash import Dash
from flask import Flask
from flask_compress import Compress
from werkzeug.middleware.proxy_fix import ProxyFix

from eegdash.accounts import users
from eegdash.errors import EegdashError
from eegdash.jobs import smtp
from eegdash.settings import Settings
from eegdash.storage import drives
from eegdash.storage.store import Store
from eegdash.web import check, downloads, saving, shell, tray
from eegdash.web.api import cases as api
from eegdash.web.api import notices as api_notices
from eegdash.web.learn import examples_folder, slowing
from eegdash.web.results import compare
from eegdash.web.serving import failures, guard, sign_in
from eegdash.web.serving.site import Site
from eegdash.web.serving.uploads import StreamingRequest

_INDEX = """<!doctype html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}<script type="module" src="/assets/modules/main.js"></script>
{%renderer%}</body>
</html>"""
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".json": "application/json"}
_COMPRESSED = ("application/json", "application/javascript", "text/javascript")


def _site(settings: Settings, host: str | None) -> Site:
    """Return the site. Only a demonstration, or one PC with no accounts, goes without sign-in by default."""
    with ExitStack() as unless_made:
        store = unless_made.enter_context(closing(Store(settings)))
        is_asked_for = settings.require_login
        if is_asked_for is None:
            is_asked_for = bool(users.everyone(store))
        on_loopback = host is not None and guard.is_loopback(host) and not (is_asked_for or settings.behind_proxy)
        requires_login = not (on_loopback or settings.demo)
        examples = examples_folder.load(settings, requires_login=requires_login) if settings.examples else []
        unless_made.pop_all()
    return Site(store, requires_login=requires_login, loopback_only=on_loopback, examples=examples)


def create_server(settings: Settings, *, host: str | None = None) -> Flask:
    """Return the Flask app, with the Dash app on it.

    `host` is the address to be bound. Where it is unknown, as under another WSGI server, sign-in is required.
    """
    if settings.demo and settings.require_login:
        raise EegdashError(
            "A demonstration has no accounts, so it cannot ask anyone to sign in: give --demo or --require-login "
            "(EEGDASH_DEMO or EEGDASH_REQUIRE_LOGIN), but not both."
        )
    smtp.check_settings(settings)
    drives.require_own_disk(settings)
    site = _site(settings, host)
    for suffix, media_type in _MEDIA_TYPES.items():  # Windows' registry may say that a script is plain text
        mimetypes.add_type(media_type, suffix)
    if warning := site.open_accounts_warning():
        logging.getLogger("eegdash").warning(warning)
    server = Flask(__name__, static_folder=None)
    server.request_class = StreamingRequest
    server.json.sort_keys = False  # type: ignore[attr-defined]
    server.extensions["eegdash"] = site
    server.config.update(
        SECRET_KEY=site.store.secret_key(),
        SESSION_COOKIE_NAME="eegdash",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=settings.behind_proxy,
    )
    if settings.behind_proxy:
        server.wsgi_app = ProxyFix(server.wsgi_app, x_for=1, x_proto=1, x_host=1)  # type: ignore[method-assign]
    sign_in.install(server)
    for module in (api, api_notices, check, downloads, saving, tray, compare, slowing):
        server.register_blueprint(module.routes)
    server.register_error_handler(Exception, failures.respond)
    # No page is compressed: one holds a CSRF token, which its compressed length could give away.
    server.config.update(COMPRESS_MIMETYPES=_COMPRESSED, COMPRESS_ALGORITHM="gzip", COMPRESS_LEVEL=1)
    Compress(server)

    dash = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(_assets()),
        assets_path_ignore=["modules"],  # main.js imports them
        title="eegdash",
        update_title=None,
        index_string=_INDEX,
        suppress_callback_exceptions=True,
        on_error=shell.show_failure,
        add_log_handler=False,
        shared_storage=None,
        enable_mcp=False,
    )
    # Modules run just before this event, and every request must pass through them.
    dash.renderer = 'document.addEventListener("DOMContentLoaded", () => new DashRenderer());'
    shell.register(dash)
    guard.install(server, list(dash.csp_hashes()))
    return server


def _assets() -> Path:
    """Return the folder of assets: inside the package once installed, and at the top of a checkout."""
    installed = Path(__file__).parents[1] / "assets"
    return installed if (installed / "base.css").exists() else Path(__file__).parents[3] / "assets"

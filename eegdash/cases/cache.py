"""Flask-Caching backends that hold bytes and nothing else, so nothing is ever unpickled.

A cache that is full, damaged or down answers as if it were empty: it can only cost time.
"""

import contextlib
import os
import uuid
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching import Cache
from flask_caching.backends.base import BaseCache

from eegdash.cases.database import NEEDS_EXTRA
from eegdash.errors import EegdashError
from eegdash.settings import Settings

# With an expiry, Redis's volatile-lru policy evicts analyses and never the job queue.
REDIS_SECONDS = 30 * 24 * 3600


class BoundedFiles(BaseCache):
    """Flask-Caching's own file cache pickles, and counts items. This one counts bytes, and drops the least used."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        super().__init__()
        self.folder, self.most_bytes = folder, most_bytes

    @classmethod
    def factory(cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]) -> "BoundedFiles":
        return cls(config["CACHE_DIR"], config["CACHE_THRESHOLD"])

    def get(self, key: str) -> bytes | None:
        try:
            os.utime(self.folder / key)
            return (self.folder / key).read_bytes()
        except OSError:
            return None

    def has(self, key: str) -> bool:
        return (self.folder / key).exists()

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        return bool(self.set_many({key: value}))

    def set_many(self, mapping: dict[str, Any], timeout: Any = None) -> list[str]:
        stored = []
        for key, value in mapping.items():
            draft = self.folder / f"draft-{uuid.uuid4().hex}"
            try:
                self.folder.mkdir(mode=0o700, exist_ok=True)
                draft.write_bytes(value)
                draft.replace(self.folder / key)
                stored.append(key)
            except OSError:
                self.delete(draft.name)
        self._shrink()
        return stored

    def delete(self, key: str) -> bool:
        with contextlib.suppress(OSError):
            (self.folder / key).unlink()
        return not self.has(key)

    def _shrink(self) -> None:
        with contextlib.suppress(OSError), os.scandir(self.folder) as entries:
            files = sorted((entry.stat().st_mtime, entry.stat().st_size, entry.name) for entry in entries)
            excess = sum(size for _, size, _ in files) - self.most_bytes
            for _, size, name in files:
                if excess <= 0:
                    break
                excess -= size * self.delete(name)


class RedisBytes(BaseCache):
    def __init__(self, url: str) -> None:
        super().__init__()
        try:
            import redis
        except ImportError:
            raise EegdashError(f"Redis {NEEDS_EXTRA}") from None
        self.client = redis.Redis.from_url(url, socket_connect_timeout=1, socket_timeout=10, retry=None)
        self._down = redis.RedisError

    @classmethod
    def factory(cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]) -> "RedisBytes":
        return cls(config["CACHE_REDIS_URL"])

    def get(self, key: str) -> Any:
        return self._try("get", f"eegdash:{key}")

    def has(self, key: str) -> bool:
        return bool(self._try("exists", f"eegdash:{key}"))

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        return bool(self._try("set", f"eegdash:{key}", value, REDIS_SECONDS))

    def delete(self, key: str) -> bool:
        return bool(self.delete_many(key))

    def delete_many(self, *keys: str) -> list[str]:
        return [] if not keys or self._try("delete", *(f"eegdash:{key}" for key in keys)) is None else list(keys)

    def is_up(self) -> bool:
        return bool(self._try("ping"))

    def _try(self, command: str, *arguments: Any) -> Any:
        try:
            return getattr(self.client, command)(*arguments)
        except self._down:
            return None


def open_cache(settings: Settings) -> BaseCache:
    config = {
        "CACHE_TYPE": f"{__name__}.{'RedisBytes' if settings.redis_url else 'BoundedFiles'}",
        "CACHE_REDIS_URL": settings.redis_url,
        "CACHE_DIR": settings.data_dir / "cache",
        "CACHE_THRESHOLD": settings.cache_megabytes * 2**20,
    }
    # Workers have no web app, and Flask-Caching asks for one only to hold its settings.
    return Cache(Flask(__name__), config=config, with_jinja2_ext=False).cache

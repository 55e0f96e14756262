import os

from eegdash.cases.cache import open_cache
from eegdash.settings import Settings


def test_the_file_cache_is_bounded_in_bytes_and_drops_the_least_recently_used(tmp_path):
    cache = open_cache(Settings(data_dir=tmp_path, cache_megabytes=1))
    for age, key in enumerate("abc"):
        cache.set(key, bytes(300_000))
        os.utime(tmp_path / "cache" / key, (age, age))
    cache.get("a")
    cache.set("d", bytes(300_000))
    assert [key for key in "abcd" if cache.has(key)] == ["a", "c", "d"]
    assert (tmp_path / "cache" / "d").read_bytes() == bytes(300_000)  # as given, and so no pickle

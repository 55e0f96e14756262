import os

import mne
import pytest
from hypothesis import settings

from tests.shared import person

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nA skipped test fails the run in CI.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def real_epochs():
    raw = mne.io.read_raw_edf(person("apava", "02"), verbose="error")
    return raw.get_data(stop=1280, units="uV")

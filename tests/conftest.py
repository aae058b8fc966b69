import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public result files, which the repository does not carry."""
    if not (name := os.environ.get("PSCARE_DATA")):
        pytest.skip("PSCARE_DATA does not name the folder of public result files")
    assert Path(name).is_dir(), f"PSCARE_DATA is {name}, which is not a folder"
    return Path(name).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where Kafka is required, a test of it that is skipped, for whatever reason, has failed."""
    report = yield
    if report.skipped and item.get_closest_marker("kafka") and os.getenv("REQUIRE_KAFKA") == "1":
        report.outcome, report.longrepr = "failed", f"REQUIRE_KAFKA is set: {report.longrepr}"
    return report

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

import os

# Tests run in parallel processes, on small matrices: BLAS threads would only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# An unforeseen exception must fail a test, not become a polite message.
os.environ["IMMIT_DEBUG"] = "1"

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's own configuration or saved sessions."""
    home = tmp_path_factory.mktemp("home")
    for name in ("CONFIG", "STATE", "CACHE", "DATA"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(home / name.lower()))


@pytest.fixture
def fresh_registry():
    """A registry that the test may add plugins to."""
    from immit.plugin.registry import registry

    registry.cache_clear()
    yield registry()
    registry.cache_clear()

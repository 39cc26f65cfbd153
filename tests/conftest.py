import itertools
import os
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings

from cotengra_sst._base import deadline

# The first call of a kernel compiles it, so there is no deadline.
settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    # A case is drawn from one seed, which does not shrink.
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1500)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def ticking_clock(monkeypatch):
    """Give a function that makes each look at the clock take a fixed time, on any machine."""

    def install(seconds):
        ticks = itertools.count()
        fake_time = SimpleNamespace(monotonic=lambda: seconds * next(ticks))
        monkeypatch.setattr(deadline, "time", fake_time)

    return install

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Property tests are seeded and quick, and never fail for being slow.
settings.register_profile(
    "ruinbook",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("ruinbook")

# Hypothesis also draws constants from whichever modules are loaded, so its examples would change
# with the order of the tests. It has no setting for this; the version is pinned.
providers._get_local_constants = lambda: providers._local_constants

from hypothesis import HealthCheck, settings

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

from hypothesis import HealthCheck, settings

# Seeded, and with no deadline, since a first call may have to compile.
settings.register_profile(
    "course",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("course")

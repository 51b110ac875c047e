"""Properties are checked on a few fixed examples. To search at length for new faults:

pytest tests/properties --hypothesis-profile=long
"""

from hypothesis import HealthCheck, settings

untimed = settings(deadline=None, database=None, suppress_health_check=[*HealthCheck])
settings.register_profile("quick", untimed, max_examples=12, derandomize=True)
settings.register_profile("long", untimed, max_examples=300, derandomize=False)
settings.load_profile("quick")

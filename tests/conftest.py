import os

# Test workers already fill the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")

from hypothesis import Phase, settings

pytest_plugins = ["commands"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.register_profile("unshrunk", settings.get_profile("seeded"), phases=[Phase.generate])
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

LONG_COMPUTATIONS = ("released", "papers", "differential")


def pytest_collection_modifyitems(config, items):
    """Tracing would make the long computations half as long again."""
    for item in items:
        if item.path.parent.name in LONG_COMPUTATIONS and getattr(config.option, "cov_source", None):
            item.add_marker(pytest.mark.no_cover)

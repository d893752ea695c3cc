import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only fight pytest's workers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's traces and records, which the project does not carry."""
    folder = os.environ.get("PYFFC_REFERENCE_DATA")
    if not folder:
        pytest.skip("PYFFC_REFERENCE_DATA does not name the reference data")
    return Path(folder)

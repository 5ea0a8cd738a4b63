import os
from pathlib import Path

import pytest
from hypothesis import settings

# The references multiply tiny matrices, on which BLAS threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def data_folder():
    """Channel files made elsewhere, which are not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party channel files are not beside this checkout")
    return folder

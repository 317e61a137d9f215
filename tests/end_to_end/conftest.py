import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("programs")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and meshes."""
    if not os.environ.get("SLAMLAB_TEST_DATA"):
        pytest.skip("SLAMLAB_TEST_DATA does not name the folder of real data")
    return Path(os.environ["SLAMLAB_TEST_DATA"]).resolve()

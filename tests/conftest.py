import gc

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    # Compiling makes many small objects, and the default collector takes a tenth of the time.
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QLWE_JOBS_DIR", str(tmp_path))

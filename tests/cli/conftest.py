import os
import tempfile

import pytest

pytest.register_assert_rewrite("support")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def own_mpi_folder():
    """Open MPI jobs that start and end together race to make and remove one shared folder."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["OMPI_MCA_orte_tmpdir_base"] = folder
        yield

import os
import socket
from pathlib import Path

import pytest

os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session", autouse=True)
def no_network(tmp_path_factory):
    """Downloads go to a port that this process holds and does not listen on, so no test reaches the network."""
    with socket.socket() as held, pytest.MonkeyPatch.context() as patch:
        held.bind(("127.0.0.1", 0))
        patch.setenv("RELISTAN_MIRROR", f"http://127.0.0.1:{held.getsockname()[1]}")
        # Snakemake calls SLURM's commands if they are installed, and without a configuration they search DNS.
        (empty := tmp_path_factory.mktemp("slurm") / "slurm.conf").touch()
        patch.setenv("SLURM_CONF", str(empty))
        yield


@pytest.fixture(scope="session")
def external():
    """The folder of other people's data, which the project does not ship."""
    folder = os.environ.get("RELISTAN_DATA")
    if not folder or not Path(folder, "public").is_dir():
        pytest.skip("RELISTAN_DATA does not name the folder of external data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def replication_folder(tmp_path_factory):
    """Shared by the tests that replicate a bundled study, so that each study is fitted once."""
    return tmp_path_factory.mktemp("my work")

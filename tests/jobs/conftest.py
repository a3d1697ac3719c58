import pytest

from benchmarks.networks import mesh, write_plane


@pytest.fixture(scope="session")
def long_job(tmp_path_factory):
    """A network whose job lasts long enough to be caught running."""
    path = tmp_path_factory.mktemp("mesh") / "mesh.gkf"
    write_plane(path, mesh(6000), approximate=False)
    return path

import contextlib
import shutil

import pytest

import osnowa
from osnowa import AdjustOptions, ReadOptions
from osnowa.web.intake import Intake
from tests.support.places import EXAMPLES
from tests.support.web import in_thread


@pytest.fixture(scope="session")
def intake():
    with contextlib.closing(Intake()) as shared:
        yield shared


@pytest.fixture(scope="session")
def town_file(tmp_path_factory):
    """The example town is in force, and a network `kept` hangs on it, unpublished."""
    path = tmp_path_factory.mktemp("town") / "town.db"
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("OSNOWA_BROKER_URL", raising=False)
        project = osnowa.Project(f"sqlite:///{path}")
    with project:
        project.adjust(EXAMPLES / "town", read=ReadOptions(crs="EPSG:2178"))
        project.register().publish("town", author="agency", reason="the first order")
        project.adjust(EXAMPLES / "site", AdjustOptions(connect_to="town"), name="kept")
    return path


@pytest.fixture
def town(town_file):
    """A copy of it, which is also the commands' database."""
    shutil.copy(town_file, "osnowa.db")
    with osnowa.Project() as project:
        yield project


@pytest.fixture
def serve(intake):
    """Starts a server on a project, with these options."""
    with contextlib.ExitStack() as stack:
        yield lambda project, **options: stack.enter_context(in_thread(project, intake, **options))


@pytest.fixture
def served(serve, town):
    return serve(town)

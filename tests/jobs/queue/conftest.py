import contextlib

import pytest

from osnowa.models.storage.database import Database
from tests.support.queues import BareQueue


@pytest.fixture
def queue(database_url):
    with contextlib.closing(Database(database_url)) as database:
        yield BareQueue(database)

import os
import signal

import pytest


@pytest.fixture
def ctrl_c():
    """Sends it to this process, which would ignore it if a shell had started it in the background."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)

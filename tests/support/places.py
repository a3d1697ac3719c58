"""Where the tests find files and programs."""

import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared"
OSNOWA = [sys.executable, "-P", "-m", "osnowa"]

HAS_SHARED = SHARED.is_dir() and any(SHARED.iterdir())
needs_shared = pytest.mark.skipif(not HAS_SHARED, reason="the reference material in ../shared is not here")


def require(program, package):
    """Skip with a notice if the program is missing. With OSNOWA_TEST_EVERYTHING set, fail."""
    if not program:
        (pytest.fail if os.environ.get("OSNOWA_TEST_EVERYTHING") else pytest.skip)(f"{package} is not installed")
    return program

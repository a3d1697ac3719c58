"""Collected only by `make test-lowest`, which names this file."""

from importlib import metadata

import pytest
from packaging.version import Version

from tests.support.requirements import REQUIREMENTS


@pytest.mark.parametrize("requirement", REQUIREMENTS, ids=lambda requirement: requirement.name)
def test_the_installed_version_is_the_declared_bound(requirement):
    """uv takes a later one if the bound was never released or another library forbids it, and the bound is untested."""
    bounds = [Version(clause.version) for clause in requirement.specifier if clause.operator == ">="]
    assert bounds == [Version(metadata.version(requirement.name))]

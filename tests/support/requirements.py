"""The run-time requirements that pyproject.toml declares."""

import tomllib

from packaging.requirements import Requirement

from tests.support.places import ROOT

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIREMENTS = [Requirement(line) for line in _PROJECT["dependencies"]]

"""The options of an adjustment as JSON, in jobs and in results.

The reader of a released version never changes. A new option needs a new VERSION, and a reader for it.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from osnowa.models.new_results import Versioned
from osnowa.models.references import ResultHead
from osnowa.models.versioning import of_version
from osnowa.surveys.options import AdjustOptions

VERSION = 2
"""In version 1, `connect_to` was never a list."""

_FIRST_KEYS = (
    *("connect_to", "method", "ties", "origin", "tie_factor", "tie_sigma", "tie_aposteriori"),
    *("exclude", "reject_outliers", "robust", "variance_components"),
)

KEYS = {1: _FIRST_KEYS, 2: _FIRST_KEYS}
"""By version. Each key is the option of that name, and later options keep their defaults."""


def stored_options(options: AdjustOptions) -> Versioned:
    return Versioned(asdict(options), VERSION)


def read_options(stored: Mapping[str, Any], version: int) -> AdjustOptions:
    keys = of_version(KEYS, version, "this set of options")
    return AdjustOptions(**{key: stored[key] for key in keys})


def options_of(head: ResultHead) -> AdjustOptions:
    """Those that a result was asked for with."""
    return read_options(head.options, head.options_version)

"""Checking and queueing analyses, under the names by which the API's Project imports them."""

from osnowa.jobs.submitting.analyses import submit_analysis
from osnowa.surveys.analyses.checking import network_arguments

__all__ = ["network_arguments", "submit_analysis"]

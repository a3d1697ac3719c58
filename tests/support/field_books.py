"""Looking into the field book that a parser gives."""

import math
import textwrap

import pytest


def parsed(instrument, text):
    """The first line after the opening quotes is line 1."""
    return instrument.parse(textwrap.dedent(text).strip("\n").split("\n"))


def degrees(whole, minutes=0, seconds=0.0):
    return pytest.approx(math.radians(whole + minutes / 60 + seconds / 3600), abs=1e-11)


def pointings(book):
    return [pointing for set_up in book.set_ups for pointing in set_up.pointings]


def sighted(book):
    """Each set-up that has pointings, as its station and its targets."""
    return [(each.station, [sight.target for sight in each.pointings]) for each in book.set_ups if each.pointings]


def lines_of(remarks):
    return [remark.line for remark in remarks]

import math

from pytest import approx

import osnowa
from osnowa import NetworkBuilder, analyses


def levelled(first_section=1.0):
    """B is levelled twice from A, with weights of 4 to 1, and C hangs on B by one section."""
    builder = NetworkBuilder()
    builder.point("A", z=0, fixed="z")
    builder.point("B", adjusted="z")
    builder.point("C", adjusted="z")
    builder.height_difference("A", "B", first_section, 0.001)
    builder.height_difference("A", "B", 1.0, 0.002)
    builder.height_difference("C", "B", 1.0, 0.001)
    return builder.build()


def test_the_shift_is_what_the_detectable_error_does_to_an_adjustment():
    worst, other = analyses.reliability(levelled())["observations"]
    assert (worst["redundancy"], other["redundancy"]) == approx((0.2, 0.8))
    spoilt = osnowa.adjust(levelled(first_section=1.0 + worst["detectable"]))
    assert worst["shift"] == approx(spoilt.points["B"].z - 1.0)
    assert worst["external"] == approx(worst["shift"] / (0.002 / math.sqrt(5)))


def test_unchecked_observations_are_named_with_their_points_and_lines(tmp_path):
    (tmp_path / "line.gkf").write_text(
        """<gama-local><network><points-observations>
        <point id="A" z="0" fix="z"/><point id="B" adj="z"/><point id="C" adj="z"/>
        <height-differences>
        <dh from="A" to="B" val="1.000" stdev="1"/>
        <dh from="B" to="A" val="-1.001" stdev="1"/>
        <dh from="B" to="C" val="2" stdev="1"/>
        </height-differences></points-observations></network></gama-local>"""
    )
    (finding,) = analyses.reliability(osnowa.read_network("line.gkf"))["findings"]
    assert (finding["code"], finding["points"]) == ("unchecked-observations", ["B", "C"])
    assert finding["lines"] == [{"file": "line.gkf", "line": 6}]

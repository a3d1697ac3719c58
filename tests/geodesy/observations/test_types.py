import numpy as np
import pytest
from pytest import approx

from osnowa.geodesy import observations as types
from osnowa.geodesy.observations.base import Sights
from osnowa.geodesy.reference.frame import Frame


def test_released_types_keep_their_numbers_which_stored_checksums_cover():
    released = "direction angle azimuth distance slope-distance zenith-angle height-difference dx dy dz x y z"
    assert " ".join(types.NAMES[:13]) == released


def test_no_name_or_word_means_two_types():
    words = [word for each in types.TYPES for word in {each.name.replace("-", ""), *each.words.split()}]
    assert len(set(words)) == len(words)


@pytest.mark.parametrize("frame", [Frame("ne"), Frame("en"), Frame("sw", clockwise=False)], ids=str)
@pytest.mark.parametrize("definition", types.TYPES, ids=lambda definition: definition.name)
def test_derivatives_agree_with_central_differences(definition, frame):
    ends = np.random.default_rng(0).uniform(-100, 100, (definition.ends, 2, len(definition.axes)))
    one_in_each_face = np.array([1.5, 4.5])

    def model(coordinates):
        return definition.model(Sights(frame, list(coordinates), one_in_each_face))

    _, gradients = model(ends)
    for end, axis in np.ndindex(definition.ends, len(definition.axes)):
        step = np.zeros_like(ends)
        step[end, :, axis] = 1e-3
        slope = (model(ends + step)[0] - model(ends - step)[0]) / 2e-3
        assert gradients[end][:, axis] == approx(slope, abs=1e-8)


def test_the_two_faces_of_a_zenith_angle_add_up_to_a_full_turn():
    rising_at_45_degrees = [np.zeros((2, 3)), np.array([[3.0, 4, 5], [3, 4, 5]])]
    sights = Sights(Frame(), rising_at_45_degrees, np.radians([45.01, 314.99]))
    computed, _ = types.TYPES[types.ZENITH_ANGLE].model(sights)
    assert np.degrees(computed) % 360 == approx([45, 315])

"""Faces and rounds, against the textbook's table and a plain least-squares fit."""

import numpy as np
import pytest
from pytest import approx

from osnowa import CC, GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import NO_COORDINATES, NO_ROLES, Draft
from osnowa.geodesy.network.network import Observations
from osnowa.geodesy.reduction.rounds import round_numbers
from osnowa.geodesy.reduction.station_means import reduce_set_ups

DIRECTIONS = {"A": 399.9998, "B": 53.8112, "C": 181.8978, "D": 277.9638}
ANGLES = [0, 53.8114, 181.8980, 277.9640]


def reduced(readings, sigma=np.nan):
    """One set-up at S. A reading is its target, its direction and its zenith angle in gon, and perhaps its height."""
    draft = Draft()
    file = draft.add_file("book", "")
    first = draft.open_set_ups([1])
    for name in ("S", *(reading[0] for reading in readings)):
        draft.define_point(name, NO_COORDINATES, NO_ROLES)
    for line, (target, direction, zenith, *height) in enumerate(readings, start=2):
        observations = Observations.of(
            2,
            kind=[types.DIRECTION, types.ZENITH_ANGLE],
            station=draft.numbers(["S"]),
            target=draft.numbers([target]),
            value=[direction % 400 * GON, zenith * GON],
            sigma=sigma,
            target_height=[0, sum(height)],
            file=file,
            line=line,
        )
        face = 0 if np.isnan(zenith) else 1 + (zenith > 200)
        draft.add_observations(observations, faces=np.full(2, face), set_ups=np.full(2, first))
    return reduce_set_ups(draft.network(), draft.pointings())


def values(reduction, kind=types.DIRECTION):
    observations = reduction.network.observations
    return observations.value[observations.kind == kind] / GON


def angles(reduction):
    """From A to each target, in the order of their names."""
    network = reduction.network
    targets = network.points.ids[network.observations.target[network.observations.kind == types.DIRECTION]]
    directions = values(reduction)[np.argsort(targets)]
    return (directions - directions[0]) % 400


def lines(flags):
    return (np.flatnonzero(flags) // 2 + 2).tolist()


def in_two_faces(rounds, collimation=0.0, index=0.0):
    """Each round maps its targets to their directions. All sights are level."""
    readings = []
    for directions in rounds:
        readings += [(name, value + collimation, 100 + index) for name, value in directions.items()]
        readings += [(name, value + 200 - collimation, 300 + index) for name, value in reversed(directions.items())]
    return readings


def noisy_rounds(count, move=0.0, noise=3e-4):
    rng = np.random.default_rng(1)
    return [
        {name: value + number * move + rng.normal(0, noise) for name, value in DIRECTIONS.items()}
        for number in range(count)
    ]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("ABCcbaABCcba", "000000111111"),
        ("AaBbAaBb", "00001111"),
        ("ABCAABCA", "00001111"),
        ("ABCAacbaABCAacba", "0000000011111111"),
        ("ABCcbaBCcb", "0000001111"),
        ("AAABBB", "000000"),
        ("AaAaBbBb", "00000000"),
        ("ABCADEA", "0000000"),
    ],
)
def test_rounds_are_told_from_the_order_of_the_readings(order, expected):
    sight = np.array([ord(letter.upper()) for letter in order])
    second = np.array([letter.islower() for letter in order])
    assert "".join(map(str, round_numbers(np.zeros(len(order), dtype=int), sight, second))) == expected


@pytest.mark.parametrize("move", [0.0, 80.0, 200.0])
def test_full_rounds_give_the_means_and_the_spread_of_the_textbook(move):
    rounds = noisy_rounds(5, move)
    table = np.array([list(directions.values()) for directions in rounds])
    from_first = (table - table[:, :1]) % 400
    differences = from_first.mean(axis=0) - from_first
    residuals = differences - differences.mean(axis=1, keepdims=True)

    reduction = reduced(in_two_faces(rounds, collimation=-14e-4, index=6e-4))
    (set_up,) = reduction.set_ups
    assert angles(reduction) == approx(from_first.mean(axis=0), abs=1e-9)
    assert values(reduction, types.ZENITH_ANGLE) == approx([100] * 4, abs=1e-9)
    assert set_up[:5] == ("S", "book", 1, 5, 4)
    assert set_up.direction_spread / GON == approx(np.sqrt((residuals**2).sum() / (4 * 3)))
    assert (set_up.collimation / CC, set_up.index_error / CC) == approx((-14, 6))
    assert not (reduction.doubtful | reduction.left_out | reduction.apart).any()


def test_rounds_with_targets_missing_are_fitted_by_least_squares():
    rounds = noisy_rounds(4, move=50.0)
    del rounds[0]["D"], rounds[1]["A"], rounds[3]["C"]
    cells = [(number, "ABCD".index(name), value) for number, each in enumerate(rounds) for name, value in each.items()]
    design = np.array([np.r_[np.eye(4)[target], np.eye(4)[number][1:]] for number, target, _ in cells])
    solution, (squares,), *_ = np.linalg.lstsq(design, [value for *_, value in cells], rcond=None)

    reduction = reduced(in_two_faces(rounds))
    assert angles(reduction) == approx((solution[:4] - solution[0]) % 400, abs=1e-8)
    assert reduction.set_ups[0].direction_spread / GON == approx(np.sqrt(squares / (len(cells) - 7)))


def test_a_lone_pointing_is_freed_of_the_errors_that_the_pairs_show():
    pairs = in_two_faces([DIRECTIONS], collimation=20e-4, index=-30e-4)
    steep = ("E", 320 - 20e-4 / np.sin(50.003 * GON), 350 - 30e-4)
    reduction = reduced([*pairs, steep])
    assert values(reduction)[-1] == approx(120, abs=1e-9)
    assert values(reduction, types.ZENITH_ANGLE)[-1] == approx(50, abs=1e-9)


def test_faces_are_told_from_the_directions_where_there_is_no_zenith_angle():
    readings = in_two_faces(noisy_rounds(3, move=66.0, noise=0), collimation=10e-4)
    reduction = reduced([(name, direction, np.nan) for name, direction, _ in readings])
    assert angles(reduction) == approx(ANGLES, abs=1e-9)


@pytest.mark.parametrize("slip", [0.05, 10.0, 200.0])
@pytest.mark.parametrize("row", [0, 10, 23])
def test_a_blunder_is_outvoted_wherever_it_stands(row, slip):
    readings = in_two_faces(noisy_rounds(3, move=66.0, noise=0), collimation=10e-4)
    name, direction, zenith = readings[row]
    readings[row] = (name, direction + slip, zenith)
    reduction = reduced(readings)
    assert lines(reduction.left_out) == [row + 2]
    assert angles(reduction) == approx(ANGLES, abs=1e-8)


def test_a_reading_just_beyond_its_tolerance_is_doubted_but_meaned():
    readings = in_two_faces(noisy_rounds(7, noise=1e-4))
    name, direction, zenith = readings[9]
    readings[9] = (name, direction + 40e-4, zenith)
    reduction = reduced(readings)
    assert lines(reduction.doubtful) == [11]
    assert reduction.meaned.all()


def test_two_faces_that_disagree_both_stay():
    readings = in_two_faces([DIRECTIONS])
    readings[1] = ("B", DIRECTIONS["B"] + 0.05, 100)
    reduction = reduced(readings)
    assert lines(reduction.apart) == [3, 8]
    assert values(reduction)[[1, 4]] == approx([DIRECTIONS["B"] + 0.05, DIRECTIONS["B"]], abs=1e-9)


def test_names_that_come_again_on_other_points_make_no_round():
    shots = [("1", 10), ("2", 20), ("3", 30), ("1", 150), ("2", 190), ("4", 70)]
    reduction = reduced([(name, direction, 100) for name, direction in shots])
    assert values(reduction) == approx([direction for _, direction in shots])
    assert reduction.set_ups[0].rounds == 1


def test_a_round_that_closes_reports_by_how_much():
    reduction = reduced([("A", 399.9995, 100), ("B", 50, 100), ("C", 90, 100), ("A", 0.0007, 100)])
    assert reduction.set_ups[0].closing / CC == approx(12)
    assert values(reduction)[0] == approx(0.0001)


def test_zenith_angles_to_two_heights_of_a_target_are_not_meaned():
    reduction = reduced([("A", 10, 99.0, 1.5), ("A", 10.0002, 98.9995, 1.6)])
    assert values(reduction) == approx([10.0001])
    assert values(reduction, types.ZENITH_ANGLE) == approx([99.0, 98.9995])


def test_a_mean_keeps_the_stated_deviation_unless_the_rounds_show_it_to_be_worse():
    readings = in_two_faces(noisy_rounds(4, noise=6e-4))
    assert reduced(readings, sigma=5 * CC).network.observations.sigma == approx([5 * CC] * 8)
    optimistic = reduced(readings, sigma=0.5 * CC)
    assert optimistic.network.observations.sigma[:2] == approx([optimistic.set_ups[0].direction_spread / 2, 0.5 * CC])

"""Simulated field jobs with known truth, for writing in any instrument's format. They share no code with the product.

Metres and radians; places are (north, east, height). Readings have no random error, so only a format's rounding
parts the adjusted coordinates from the truth. They do have what a reader must undo: a new orientation at each set-up,
collimation and index errors, and the Earth's curvature with refraction.

    job = field_job(seed)
    path.write_text(written_in_my_format(job))
    assert largest_miss(job, path) < 0.001
"""

import math
import random
from dataclasses import dataclass
from itertools import pairwise

from osnowa import ReadOptions, read_network
from osnowa.geodesy.adjustment.least_squares import adjust

GON = math.pi / 200
EARTH_RADIUS = 6_371_000
REFRACTION = 0.13
SIGMAS = {"direction_sigma_cc": 5, "angle_sigma_cc": 10, "distance_sigma_mm": 1, "levelling_sigma_mm": 0.5}


@dataclass(frozen=True)
class Sight:
    target: str
    direction: float
    zenith: float  # over π in face II
    slope: float
    target_height: float

    @property
    def face(self):
        return 1 if self.zenith < math.pi else 2


@dataclass(frozen=True)
class Occupation:
    station: str
    instrument_height: float
    orientation: float  # the azimuth of the circle's zero
    sights: list  # round after round: face I forwards, then face II backwards. The first is the backsight


@dataclass(frozen=True)
class LevelSetUp:
    back: str
    fore: str
    back_reading: float
    fore_reading: float
    back_length: float
    fore_length: float


@dataclass(frozen=True)
class FieldJob:
    truth: dict  # a levelling has only its marks here, and None for their north and east
    control: tuple
    set_ups: tuple = ()
    levelled_lines: tuple = ()  # each a list of LevelSetUp

    def write_control(self, folder):
        rows = ["id,x,y,z,role"]
        for name in self.control:
            place = ["" if value is None else f"{value:.6f}" for value in self.truth[name]]
            rows.append(",".join([name, *place, "fixed"]))
        path = folder / "control.csv"
        path.write_text("\n".join(rows) + "\n")
        return path


def field_job(seed, *, stations=5, rounds=2, faces=2):
    """A ring of stations. Each sights its two neighbours and a mark of its own; the first is occupied twice."""
    rng = random.Random(seed)
    ring = [f"S{number}" for number in range(1, stations + 1)]
    truth = {}
    for index, name in enumerate(ring):
        azimuth = math.tau * (index + rng.uniform(-0.2, 0.2)) / stations
        radius = 30 * stations * rng.uniform(0.8, 1.2)
        truth[name] = _place(rng, azimuth, radius)
        truth[f"M{index + 1}"] = _place(rng, azimuth + 0.5 / stations, radius + 40)
    # One face cannot cancel the instrument's errors, so such a job is measured with a perfect instrument.
    errors = [rng.uniform(-0.003, 0.003) * GON if faces == 2 else 0.0 for _ in ("collimation", "index")]
    set_ups = []
    for index in [*range(stations), 0]:
        targets = [ring[index - 1], f"M{index + 1}", ring[(index + 1) % stations]]
        set_ups.append(_occupy(rng, truth, ring[index], targets, rounds, faces, *errors))
    return FieldJob(truth, control=(ring[0], ring[stations // 2]), set_ups=tuple(set_ups))


def levelling_job(seed, *, marks=4):
    """A loop of lines from mark to mark. Each line numbers its change points from 1 again."""
    rng = random.Random(seed)
    names = [f"BM{number}" for number in range(1, marks + 1)]
    heights = {name: 200 + rng.uniform(-0.5, 0.5) for name in names}
    lines = []
    for start, end in pairwise([*names, names[0]]):
        changes = [(str(number), 200 + rng.uniform(-0.5, 0.5)) for number in range(1, rng.randint(2, 4))]
        spots = [(start, heights[start]), *changes, (end, heights[end])]
        lines.append([_level(rng, back, fore) for back, fore in pairwise(spots)])
    truth = {name: (None, None, height) for name, height in heights.items()}
    return FieldJob(truth, control=(names[0],), levelled_lines=tuple(lines))


def largest_miss(job, path, **options):
    """Read and adjust the file on the job's control: how far the worst coordinate is from the truth, in metres."""
    control = job.write_control(path.parent)
    network = read_network(path, ReadOptions(**(SIGMAS | {"control": str(control)} | options)))
    coordinates = adjust(network).coordinates
    misses = [
        abs(coordinates[network.points.index[name]][axis] - true)
        for name, place in job.truth.items()
        for axis, true in enumerate(place)
        if true is not None
    ]
    return math.inf if any(map(math.isnan, misses)) else max(misses)


def packed(angle, decimals=1):
    """D.MMSSs, with so many decimals of a second."""
    per_second = 10**decimals
    minutes, rest = divmod(round(math.degrees(angle) * 3600 * per_second), 60 * per_second)
    degrees, minutes = divmod(minutes, 60)
    return f"{degrees % 360}.{minutes:02d}{rest:0{2 + decimals}d}"


def _place(rng, azimuth, radius):
    return 5000 + radius * math.cos(azimuth), 2000 + radius * math.sin(azimuth), 100 + rng.uniform(-8, 8)


def _occupy(rng, truth, station, targets, rounds, faces, collimation, index_error):
    instrument_height = round(rng.uniform(1.4, 1.7), 3)
    orientation = rng.uniform(0, math.tau)
    first_face = []
    second_face = []
    for target in targets:
        target_height = round(rng.uniform(1.2, 2.1), 3)
        north, east, up = (there - here for here, there in zip(truth[station], truth[target], strict=True))
        up += target_height - instrument_height
        length = math.hypot(north, east)
        slope = math.hypot(length, up)
        zenith = math.atan2(length, up) + (1 - REFRACTION) * length / (2 * EARTH_RADIUS)
        direction = math.atan2(east, north) - orientation
        aside = collimation / math.sin(zenith)
        first = ((direction + aside) % math.tau, zenith + index_error)
        second = ((direction - aside + math.pi) % math.tau, math.tau - zenith + index_error)
        first_face.append(Sight(target, *first, slope, target_height))
        second_face.append(Sight(target, *second, slope, target_height))
    one_round = first_face + second_face[::-1] if faces == 2 else first_face
    return Occupation(station, instrument_height, orientation, one_round * rounds)


def _level(rng, back, fore):
    (back_name, back_height), (fore_name, fore_height) = back, fore
    line_of_sight = max(back_height, fore_height) + rng.uniform(0.5, 1.2)
    length = rng.uniform(15, 35)
    readings = (line_of_sight - back_height, line_of_sight - fore_height)
    return LevelSetUp(back_name, fore_name, *readings, length, length + rng.uniform(-1, 1))

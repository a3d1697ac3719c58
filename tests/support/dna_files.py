"""DNA and DynaML files of simulated surveys. They share no code with the product.

`write_dna(survey, folder)` is the short way. For other forms, change the records of `stations_of` and `measurements_of`
before they are written. The formats assume no refraction, so simulate with `refraction=0`, or read with `--refraction`.
"""

from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import numpy as np
import pyproj

from tests.support.earth import ARC_SECOND, BASELINE, POSITION, EarthSurvey, Mark

LETTERS = {
    "angle": "A",
    "geodetic-azimuth": "B",
    "chord": "C",
    "direction": "D",
    "arc": "E",
    "z": "H",
    "astronomic-latitude": "I",
    "astronomic-longitude": "J",
    "azimuth": "K",
    "height-difference": "L",
    "sea-level-arc": "M",
    "latitude": "P",
    "longitude": "Q",
    "ellipsoidal-height": "R",
    "slope-distance": "S",
    "zenith-angle": "V",
    "elevation": "Z",
}
IN_PARTS = "ABDKVZ"
PACKED = "IJPQ"
FRAME = "GDA2020"
EPOCH = "01.01.2020"
SYNTAXES = ("3.01", "3.00", "dynaml")


@dataclass
class Station:
    name: str
    constraints: str
    form: str
    coordinates: tuple  # angles in radians
    zone: str = ""


@dataclass
class Single:
    """In metres and radians. `stations` are in the order of the file. A set's further directions are `more`."""

    letter: str
    stations: tuple
    value: float
    sigma: float
    heights: tuple = (0.0, 0.0)
    ignored: bool = False
    more: list = field(default_factory=list)


@dataclass
class Cluster:
    """G, X or Y, with the stations and three values of each member, and the covariance of them all."""

    letter: str
    stations: list
    values: np.ndarray
    covariance: np.ndarray
    form: str = "XYZ"
    scalars: tuple = ("", "", "", "")
    frame: str = ""
    epoch: str = ""
    ignored: bool = False


def write_dna(survey, folder, name="net", *, frame=FRAME, epoch=EPOCH, **of_stations):
    """NAME.stn and NAME.msr in the folder, which is returned. `of_stations` go to `stations_of`."""
    texts = dna_texts(stations_of(survey, **of_stations), measurements_of(survey), frame=frame, epoch=epoch)
    return write_pair(folder, texts, (f"{name}.stn", f"{name}.msr"))


def write_pair(folder, texts, names=("net.stn", "net.msr")):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in zip(names, texts, strict=True):
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def write_geo(survey, path):
    """The survey's geoid, point by point."""
    lines = [
        f"{f'P{number}':40}{height:10.6f}{xi / ARC_SECOND:19.8f}{eta / ARC_SECOND:19.8f}"
        for number, (height, xi, eta) in enumerate(survey.geoid)
    ]
    path.write_text("\n".join(["# A simulated geoid", *lines, ""]))
    return path


def stations_of(survey, forms=("LLh",), rough=0.3):
    """The stations take the `forms` in turn. Those that are not fixed start about `rough` metres off."""
    random = np.random.default_rng(1)
    stations = []
    for number, (point, geoid) in enumerate(zip(survey.true, survey.geoid, strict=True)):
        is_fixed = number in (survey.fixed or ())
        mark = Mark(point + random.normal(0, rough, 3) * (not is_fixed), geoid)
        stations.append(station_at(f"P{number}", "CCC" if is_fixed else "FFF", forms[number % len(forms)], mark))
    return stations


def station_at(name, constraints, form, mark):
    if form == "XYZ":
        return Station(name, constraints, form, tuple(mark.point))
    if form != "UTM":
        height = mark.z if form == "LLH" else mark.height
        return Station(name, constraints, form, (mark.latitude, mark.longitude, height))
    zone = int((np.degrees(mark.longitude) + 180) // 6) % 60 + 1
    utm = pyproj.Proj(proj="utm", zone=zone, south=mark.latitude < 0, ellps="GRS80")
    position = utm(mark.longitude, mark.latitude, radians=True)
    return Station(name, constraints, form, (*position, mark.z), f"{'N' * int(mark.latitude >= 0)}{zone}")


def measurements_of(survey):
    """A G or a Y for each vector, and one set for the directions of each station."""
    records = []
    sets = {}
    blocks = dict(survey.covariances)
    for row, ((name, ends, heights, sigma), value) in enumerate(zip(survey.rows, survey.values, strict=True)):
        stations = tuple(f"P{end}" for end in ((ends[0], ends[2], ends[1]) if name == "angle" else ends))
        if name in (BASELINE[0], POSITION[0]):
            values = np.array([survey.values[row : row + 3]])
            records.append(Cluster("G" if name in BASELINE else "Y", [stations], values, blocks[row]))
        elif name == "direction" and ends[0] in sets:
            sets[ends[0]].more.append(Single("D", stations, value, sigma))
        elif name not in BASELINE + POSITION:
            records.append(Single(LETTERS[name], stations, value, sigma, heights))
            if name == "direction":
                sets[ends[0]] = records[-1]
    return records


def sexagesimal(angle, decimals):
    """The signed degrees, the minutes and the seconds, as texts."""
    minutes, seconds = divmod(round(abs(angle) / ARC_SECOND * 10**decimals), 60 * 10**decimals)
    sign = "-" if angle < 0 else ""
    return f"{sign}{minutes // 60}", f"{minutes % 60:02}", f"{seconds / 10**decimals:0{decimals + 3}.{decimals}f}"


def packed(angle, decimals=5):
    degrees, minutes, seconds = sexagesimal(angle, decimals)
    return f"{degrees}.{minutes}{seconds.replace('.', '')}"


def _coordinates(form, values, width=20):
    metres = [f"{value:.{5 if width < 20 else 7}f}" for value in values]
    return (
        [*(packed(angle, width - 9 - 2 * (width == 20)) for angle in values[:2]), metres[2]] if "L" in form else metres
    )


def _deviation(single):
    return f"{single.sigma / (ARC_SECOND if single.letter in IN_PARTS + PACKED else 1):.7f}"[:9]


def _block(cluster, one, other):
    return cluster.covariance[3 * one : 3 * one + 3, 3 * other : 3 * other + 3]


def dna_texts(stations, measurements, *, frame=FRAME, epoch=EPOCH, version="3.01"):
    """Those of the station file and the measurement file."""
    width = 20 if version == "3.01" else 14

    def text(kind, count, lines):
        return "\n".join([f"!#=DNA {version} {kind}{epoch:>14}{frame:>14}{epoch:>14}{count:>10}", *lines, ""])

    station_lines = [
        f"{each.name:20}{each.constraints:3} {each.form}"
        + "".join(number.rjust(width) for number in _coordinates(each.form, each.coordinates, width))
        + f"{each.zone:>3} simulated"
        for each in stations
    ]
    lines = [
        line.rstrip()
        for each in measurements
        for line in (_cluster_lines(each, width) if isinstance(each, Cluster) else _single_lines(each))
    ]
    return text("STN", len(stations), station_lines), text("MSR", len(measurements), lines)


def _head(record, *fields):
    return f"{record.letter}{'*' if record.ignored else ' '}{''.join(f'{each:<20}' for each in fields):60}"


def _single_lines(single):
    def numbers(each):
        if each.letter in IN_PARTS:
            degrees, minutes, seconds = sexagesimal(each.value if each.letter == "Z" else each.value % (2 * np.pi), 5)
            value = f"{degrees:>18}{minutes}{seconds}"
        else:
            value = f"{packed(each.value) if each.letter in PACKED else f'{each.value:.6f}':>14}"
        heights = "".join(f"{height:7.3f}" for height in each.heights) if each.letter in "SVZ" else ""
        return f"{value:28}{_deviation(each):>9}{heights}"

    count = [len(single.more)] if single.letter == "D" else []
    yield _head(single, *single.stations, *count) + numbers(single)
    for each in single.more:
        yield _head(each, "", "", each.stations[1]) + numbers(each)


def _cluster_lines(cluster, width):
    def row(numbers):
        return "".join(f"{number:{width}.{width - 7}e}" for number in numbers)

    count = len(cluster.stations)
    for member, stations in enumerate(cluster.stations):
        if member:
            yield _head(cluster, *stations)
        else:
            second = cluster.form if cluster.letter == "Y" else stations[1]
            scalars = "".join(f"{each:>{width // 2}}" for each in cluster.scalars)
            head = _head(cluster, stations[0], second, "" if cluster.letter == "G" else count)
            yield f"{head}{scalars}{cluster.frame:>{width}}{cluster.epoch:>{width}}"
        for axis, value in enumerate(_coordinates(cluster.form, cluster.values[member], width)):
            yield f"{'':62}{value:>{width}}{row(_block(cluster, member, member)[axis, : axis + 1])}"
        for later in range(member + 1, count):
            yield from (" " * (62 + width) + row(numbers) for numbers in _block(cluster, member, later))


def dynaml_texts(stations, measurements, *, frame=FRAME, epoch=EPOCH, combined=False):
    """Those of the station file and the measurement file, or that of one combined file."""

    def text(kind, records):
        root = f'<DnaXmlFormat type="{kind} File" referenceframe="{frame}" epoch="{epoch}">'
        return "\n".join(['<?xml version="1.0"?>', root, *records, "</DnaXmlFormat>", ""])

    of_stations = list(map(_station_xml, stations))
    of_measurements = [_cluster_xml(each) if isinstance(each, Cluster) else _single_xml(each) for each in measurements]
    if combined:
        return (text("Combined", of_stations + of_measurements),)
    return text("Station", of_stations), text("Measurement", of_measurements)


def _leaves(tags, texts):
    return [f"<{tag}>{escape(str(text))}</{tag}>" for tag, text in zip(tags.split(), texts, strict=False)]


def _element(tag, *children):
    return "\n".join([f"<{tag}>", *children, f"</{tag}>"])


def _station_xml(each):
    coordinates = [each.name, *_coordinates(each.form, each.coordinates), each.zone]
    place = _element("StationCoord", *_leaves("Name XAxis YAxis Height HemisphereZone", coordinates))
    head = _leaves("Name Constraints Type", [each.name, each.constraints, each.form])
    return _element("DnaStation", *head, place, "<Description/>")


def _single_xml(single):
    def numbers(each):
        value = packed(each.value, 7) if each.letter in IN_PARTS + PACKED else f"{each.value:.7f}"
        return _leaves("Ignore Value StdDev", ["*" * each.ignored, value, _deviation(each)])

    children = [*_leaves("Type First Second Third", [single.letter, *single.stations]), *numbers(single)]
    if single.letter in "SVZ":
        children += _leaves("InstHeight TargHeight", single.heights)
    if single.letter == "D":
        children += _leaves("Total", [len(single.more)])
    children += [_element("Directions", *_leaves("Target", each.stations[1:]), *numbers(each)) for each in single.more]
    return _element("DnaMeasurement", *children)


def _cluster_xml(cluster):
    count = len(cluster.stations)
    is_position = cluster.letter == "Y"
    member_tag, block_tag = ("Clusterpoint", "PointCovariance") if is_position else ("GPSBaseline", "GPSCovariance")
    stated = [cluster.letter, "*" * cluster.ignored, cluster.frame, cluster.epoch, *cluster.scalars]
    children = _leaves("Type Ignore ReferenceFrame Epoch Vscale Pscale Lscale Hscale", stated)
    children += _leaves("Coords Total", [cluster.form * is_position, "" if cluster.letter == "G" else count])
    for member, stations in enumerate(cluster.stations):
        numbers = [
            *_coordinates(cluster.form, cluster.values[member]),
            *_block(cluster, member, member)[np.triu_indices(3)],
        ]
        blocks = [
            _element(block_tag, *_leaves("m11 m12 m13 m21 m22 m23 m31 m32 m33", _block(cluster, member, later).ravel()))
            for later in range(member + 1, count)
        ]
        own = _leaves("X Y Z SigmaXX SigmaXY SigmaXZ SigmaYY SigmaYZ SigmaZZ", numbers)
        children += [*_leaves("First Second", stations), _element(member_tag, *own, *blocks)]
    return _element("DnaMeasurement", *children)


def write_records(folder, syntax, stations, measurements, **header):
    """A pair in one of the SYNTAXES. The folder is returned."""
    if syntax == "dynaml":
        return write_pair(folder, dynaml_texts(stations, measurements, **header), ("netstn.xml", "netmsr.xml"))
    return write_pair(folder, dna_texts(stations, measurements, version=syntax, **header))


def every_type(site):
    """Errorless, with sides of some kilometres."""
    survey = EarthSurvey.at(site, count=4, spacing=3000.0, refraction=0)
    survey.observe("direction", (0, 1), (0, 2), (0, 3), (2, 1), (2, 3)).observe("angle", (1, 2, 3), (3, 0, 1))
    survey.observe(["slope-distance", "zenith-angle", "elevation"], (0, 1), (1, 0), (2, 3), heights=(1.492, 2.07))
    survey.observe(
        ["azimuth", "geodetic-azimuth", "chord", "arc", "sea-level-arc", "height-difference"], (1, 3), (2, 0)
    )
    survey.observe(["z", "ellipsoidal-height", "latitude", "longitude"], (1,), (3,))
    survey.observe(["astronomic-latitude", "astronomic-longitude"], (2,))
    return survey.observe(BASELINE, (0, 3), (1, 2)).observe(POSITION, (2,))

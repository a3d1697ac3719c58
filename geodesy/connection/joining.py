"""Several surveys as one network. Which of their points are one mark is decided beforehand, and not by names.

The outcome does not depend on the order of the surveys: a mark that one of them fixes is fixed for all, and each
observation keeps the heights, map and conventions of its own survey.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.arrays import Flags, Floats, Ints, texts
from osnowa.geodesy.connection.connecting import brought_near
from osnowa.geodesy.connection.merging import MergedObservations, in_frame
from osnowa.geodesy.connection.sections import earth_of_all, sections_for
from osnowa.geodesy.network.joined import (
    Estimating,
    JoinedNetwork,
    ends_of,
    estimating_in,
    ground_heights,
    reduced_to_marks,
)
from osnowa.geodesy.network.network import Covariances, Network, Observations, Points, Role, SourceFile
from osnowa.geodesy.reference.sheet import Sheet

# By role: which one a coordinate takes if its surveys give it several.
_PRECEDENCE = np.empty(len(Role), dtype=np.int8)
_PRECEDENCE[[Role.UNUSED, Role.ADJUSTED, Role.DATUM, Role.FIXED]] = range(len(Role))


@dataclass(frozen=True, eq=False)
class Share:
    """One survey in a joint adjustment."""

    name: str
    network: Network
    marks: Sequence[str]  # for each of its points; points with equal marks become one
    start: Floats  # (n, 3): its best coordinates so far, on its own sheet


@dataclass(frozen=True, eq=False)
class Joined:
    network: Network
    start: Floats
    signs: Floats  # from each observation as joined to the same in its own frame
    numbers: list[Ints]  # for each share, where its points went
    index: dict[str, int]  # each mark's point


def join(shares: Sequence[Share], primary: int, above: Block | None = None) -> Joined:
    """The shares come from the highest order down. The network has the sheet, settings and names of the `primary`.

    `above` is what higher orders know of some marks, on that sheet. Those coordinates start from its values, and
    are fixed where it has them fixed.
    """
    model = shares[primary].network
    sheet = Sheet(
        model.frame.axes, model.crs or next((share.network.crs for share in shares if share.network.crs), None)
    )
    index: dict[str, int] = {}
    numbers = [np.array([index.setdefault(mark, len(index)) for mark in share.marks], dtype=int) for share in shares]
    points = _JoinedPoints(len(index))
    if above is not None:
        points.start[locate(above.labels, index)] = above.values

    observations = MergedObservations()
    files: list[SourceFile] = []
    signs = []
    turned = []
    for share, its_numbers in zip(shares, numbers, strict=True):
        network, its_signs = in_frame(share.network, model.frame)
        start = share.network.sheet.convert(share.start, sheet)
        points.add(_given_on(sheet, network), its_numbers, start, first_file=len(files))
        observations.add(network, its_numbers, first_file=len(files))
        files += network.files
        signs.append(its_signs)
        turned.append(network)
    if above is not None:
        points.take_from(above, index)
    points.show(numbers[primary], model.points.coordinates, model.only_listed())
    approximated = points.roles == Role.ADJUSTED
    points.coordinates[approximated] = points.start[approximated]

    ids = texts(_names(shares, numbers, primary, len(index)))
    network = replace(
        model,
        points=Points(ids, points.coordinates, points.roles, points.file, points.line),
        observations=Observations.join(observations.parts),
        covariances=Covariances.join(observations.covariances),
        files=tuple(files),
        crs=sheet.crs,
    )
    if len(shares) > 1:
        network = replace(_with_conventions(network, turned, numbers), estimating=_estimating(shares))
    return Joined(network, points.start, np.concatenate(signs), numbers, index)


class _JoinedPoints:
    def __init__(self, count: int) -> None:
        self.coordinates = np.full((count, 3), np.nan)
        self.start = np.full((count, 3), np.nan)
        self.roles = np.full((count, 3), Role.UNUSED, dtype=np.int8)
        self.file = np.full(count, -1, dtype=np.int32)
        self.line = np.zeros(count, dtype=np.int32)
        self._listed = np.zeros(count, dtype=bool)

    def add(self, points: Points, numbers: Ints, start: Floats, first_file: int) -> None:
        # Only fixed and datum coordinates decide anything. The others are approximations, which `start` gives.
        prevails = _PRECEDENCE[points.roles] > _PRECEDENCE[self.roles[numbers]]
        is_binding = (points.roles == Role.FIXED) | (points.roles == Role.DATUM)
        is_listed_only = (points.roles == Role.UNUSED) & (self.roles[numbers] == Role.UNUSED)
        given = np.where(is_binding | is_listed_only, points.coordinates, np.nan)
        self.coordinates[numbers] = np.where(prevails | is_listed_only, given, self.coordinates[numbers])
        self.roles[numbers] = np.where(prevails, points.roles, self.roles[numbers])

        # A survey may have been computed on other coordinates of its ties, or in a local system.
        placed = self.start[numbers]
        own = np.where(points.roles == Role.UNUSED, np.nan, start)
        near = brought_near(own, placed, points.roles)
        self.start[numbers] = np.where(np.isfinite(placed), placed, near)

        new = ~self._listed[numbers]
        self.file[numbers[new]] = np.where(points.file < 0, -1, points.file + first_file)[new]
        self.line[numbers[new]] = points.line[new]
        self._listed[numbers] = True

    def show(self, numbers: Ints, coordinates: Floats, listed: Flags) -> None:
        """The primary survey's `listed` coordinates stay in its result, unless another survey has a use for them."""
        idle = listed & (self.roles[numbers] == Role.UNUSED)
        self.coordinates[numbers] = np.where(idle, coordinates, self.coordinates[numbers])
        self.roles[numbers] = np.where(idle, Role.FIXED, self.roles[numbers])

    def take_from(self, above: Block, index: dict[str, int]) -> None:
        located = locate(above.labels, index)
        self.coordinates[located] = above.values
        self.roles[located] = np.where(above.fixed, Role.FIXED, Role.ADJUSTED)


def _given_on(sheet: Sheet, survey: Network) -> Points:
    """What it only lists binds no other survey."""
    points = survey.points
    roles = np.where(survey.only_listed(), Role.UNUSED, points.roles).astype(np.int8)
    return replace(points, coordinates=survey.sheet.convert(points.coordinates, sheet), roles=roles)


def _names(shares: Sequence[Share], numbers: list[Ints], primary: int, count: int) -> list[str]:
    """The primary survey's points keep their names. Another's that has a namesake is told apart by its survey."""
    names = [""] * count
    owners = [""] * count
    for place in (*reversed(range(len(shares))), primary):
        share = shares[place]
        for number, name in zip(numbers[place].tolist(), share.network.points.ids.tolist(), strict=True):
            names[number] = name
            owners[number] = share.name
    namesakes = Counter(names)
    for number, name in enumerate(names):
        if namesakes[name] > 1 and owners[number] != shares[primary].name:
            while names[number] in namesakes:
                names[number] += f" ({owners[number]})"
    return names


def _with_conventions(network: Network, surveys: list[Network], numbers: list[Ints]) -> JoinedNetwork:
    sections = sections_for(surveys, numbers, network.sheet)
    parts = {field.name: getattr(network, field.name) for field in fields(Network)}
    if network.earth is not None:
        parts["earth"] = earth_of_all(network.earth, sections, network.sheet, len(network.points))
    return JoinedNetwork(
        **parts,
        sections=sections,
        to_marks=np.concatenate([reduced_to_marks(survey) for survey in surveys]),
        ground=np.vstack([ground_heights(survey, survey.points.coordinates) for survey in surveys]),
        follows_z=np.vstack([_adjusts_heights(survey) for survey in surveys]),
    )


def _estimating(shares: Sequence[Share]) -> tuple[Estimating, ...]:
    """Each survey keeps its own extra unknowns."""
    share_of_row = np.repeat(np.arange(len(shares)), [len(share.network.observations) for share in shares])
    return tuple(
        Estimating(share.name, share_of_row == number, share.network)
        for number, share in enumerate(shares)
        if estimating_in(share.network)
    )


def _adjusts_heights(survey: Network) -> Flags:
    return survey.points.roles[ends_of(survey), 2] != Role.UNUSED

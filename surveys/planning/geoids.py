"""Whether z means the same to all the surveys that share a height.

Surveys are joined in z = h − N. Two on the ellipsoid share h at a mark, so they share z only if they agree on N there.
A plane survey has no N, and its z is a levelled height.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.joined import ends_of
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import surveys
from osnowa.models.holdings import NEW, Mark, Survey, TiePoint
from osnowa.surveys.recipes import Recipe
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.marks import Marks

# Metres. One model gives a mark the same N to far less, wherever near it each survey sampled it. Two models are
# published to the millimetre, and differ by that at least.
SAME_GEOID = 5e-4

_REMEDY = "read both with the same --geoid or --geoid-height, and in the same frame"


def check_kinds_of_height(catalog: Catalog, recipe: Recipe) -> list[Finding]:
    """Raises InputError if heights are shared, while one survey on the ellipsoid has a geoid and another has none."""
    held = list(recipe.surveys_in(catalog))
    with_geoid = [survey for survey in held if survey.footing and survey.footing.geoid_source]
    without = [survey for survey in held if survey.footing and not survey.footing.geoid_source]
    findings = _reduced_without_geoid(recipe.own.network) if with_geoid else []
    sharing = {name for survey, tie in _height_ties(held) for name in (survey.network, tie.mark.owner)}
    with_geoid, without = ([each for each in some if each.network in sharing] for some in (with_geoid, without))
    if with_geoid and without:
        text = (
            f"{without[0].party.name} has no geoid, so its z is the ellipsoidal height, but that of "
            f"{with_geoid[0].party.name} is orthometric; {_REMEDY}"
        )
        raise InputError(Finding(Code.NO_GEOID, text))
    plane = [survey for survey in held if survey.footing is None and survey.network in sharing]
    if without and plane:
        findings.append(_mixed_heights(without[0].party.name, plane[0].party.name))
    return findings


def compare_geoids(catalog: Catalog, recipe: Recipe) -> list[Finding]:
    """Raises InputError if two surveys or imports differ in N at a mark whose height they share."""
    held = list(recipe.surveys_in(catalog))
    ties = list(_height_ties(held))
    on_ellipsoid = {survey.network: survey for survey in held if survey.footing}
    if not (on_ellipsoid or any(tie.imported and catalog.register_of(tie.mark).footing for _, tie in ties)):
        return []
    heights = _of_imports(catalog, {tie for _, tie in ties})
    marks = Marks([*((tie.mark, Mark(survey.network, tie.point)) for survey, tie in ties), *recipe.holding.same])
    imported = set(heights)

    def has_geoid(mark: Mark) -> bool:
        return mark.owner in on_ellipsoid or mark in imported

    groups = [group for group in marks.groups() if sum(map(has_geoid, group)) > 1]
    for network, survey in on_ellipsoid.items():
        if names := [mark.name for group in groups for mark in group if mark.owner == network]:
            found = _of_new(catalog, recipe, held) if survey.id == NEW else _of_survey(catalog, survey, names)
            heights |= {Mark(network, name): found[name] for name in names if np.isfinite(found.get(name, np.nan))}
    _require_equal([{mark: heights[mark] for mark in group if mark in heights} for group in groups])

    survey = recipe.own.survey
    bare = [tie.mark.owner for _, tie in _height_ties([survey]) if tie.mark in imported and heights[tie.mark] == 0]
    return [_mixed_heights(bare[0], survey.party.name)] if bare and not survey.footing else []


def _height_ties(held: Sequence[Survey]) -> Iterator[tuple[Survey, TiePoint]]:
    return ((survey, tie) for survey in held for tie in survey.terms.ties if tie.component is Component.HEIGHT)


def _of_survey(catalog: Catalog, survey: Survey, names: Sequence[str]) -> dict[str, float]:
    with catalog.database.reading() as connection:
        return surveys.geoid_heights(connection, survey.id, names)


def _of_new(catalog: Catalog, recipe: Recipe, held: Sequence[Survey]) -> dict[str, float]:
    """Of the survey that is yet to be adjusted, where the higher orders have its tie points."""
    network = recipe.own.network
    coordinates = np.full_like(network.points.coordinates, np.nan)
    for sheet, positions in _tied_positions(catalog, recipe.own.survey, held).items():
        given = np.column_stack([list(positions.values()), np.zeros(len(positions))])
        coordinates[[network.points.index[name] for name in positions]] = sheet.convert(given, network.sheet)
    globe = Globe.of(network)
    observed = globe.placed(coordinates).places
    # A change of frame moves the ellipsoid, and leaves z as it is.
    heights = observed.geoid_height + globe.in_result_frame(observed).height - observed.height
    heights[np.isnan(coordinates[:, 0])] = np.nan
    return dict(zip(network.points.ids.tolist(), heights.tolist(), strict=True))


def _tied_positions(catalog: Catalog, survey: Survey, held: Sequence[Survey]) -> dict[Sheet, dict[str, Floats]]:
    """By the sheet that they are on, and then by the survey's names."""
    ties = {tie.mark: tie for tie in survey.terms.ties if tie.component is Component.POSITION}
    positions: dict[Sheet, dict[str, Floats]] = {}
    for each in catalog.estimates((other for other in held if other.id != NEW), [mark.name for mark in ties]):
        if each.component is Component.POSITION and each.mark in ties:
            positions.setdefault(each.survey.sheet, {})[ties[each.mark].point] = each.values
    for mark, tie in ties.items():
        if tie.imported:
            sheet = Sheet(survey.sheet.axes, catalog.register_of(mark).crs)
            positions.setdefault(sheet, {})[tie.point] = np.array(tie.imported.values)
    return positions


def _of_imports(catalog: Catalog, ties: Iterable[TiePoint]) -> dict[Mark, float]:
    heights = {}
    for tie in ties:
        if tie.imported:
            version = catalog.version_of(catalog.register_of(tie.mark), tie.mark.name, tie.imported.publication)
            if version and version.geoid_height is not None:
                heights[tie.mark] = version.geoid_height
    return heights


def _require_equal(groups: Sequence[Mapping[Mark, float]]) -> None:
    spreads = [(max(each.values()) - min(each.values()), list(each)) for each in groups if each]
    if differing := sorted((each for each in spreads if each[0] > SAME_GEOID), reverse=True):
        largest, marks = differing[0]
        names = tuple(group[0].name for _, group in differing)
        text = (
            f"the geoids of {' and '.join(mark.owner for mark in marks)} differ by up to {largest:.4f} m, so they do "
            f"not mean the same by the z of {name_some(names)}; {_REMEDY}"
        )
        raise InputError(Finding(Code.NO_GEOID, text, names))


def _mixed_heights(without: str, plane: str) -> Finding:
    text = (
        f"There is no geoid in {without}, so its z is the ellipsoidal height, and the heights of {plane} are joined to "
        "that. If those are levelled, they are off by the geoid's height and slope: read the first with --geoid."
    )
    return Finding(Code.NO_GEOID, text)


def _reduced_without_geoid(network: Network) -> list[Finding]:
    """The reduction to the plane takes z for the height above the ellipsoid, which it is not below such a parent."""
    observations = network.observations
    lengths = observations.unreduced & types.IS_LENGTH[observations.kind]
    if not lengths.any():
        return []
    has_height = network.observed_axes()[:, 2] | np.isfinite(network.points.coordinates[:, 2])
    if not has_height[ends_of(network)[lengths]].any():
        return []
    text = (
        "Distances are reduced to the plane from z, which leaves out the geoid's height: 1 ppm for each 6.4 m of it. "
        "To take it in, use --model ellipsoid with the parent's geoid in place of --unreduced."
    )
    return [Finding(Code.NO_GEOID, text)]

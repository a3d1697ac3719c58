"""How each survey of a joint adjustment keeps its own map and geoid, while the unknowns are on the primary's map."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.joined import Section
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.charts import Chart, inverted, reprojected
from osnowa.geodesy.reference.ellipsoid import pulled_back
from osnowa.geodesy.reference.geoid import GeoidValues
from osnowa.geodesy.reference.sheet import Sheet


def sections_for(surveys: Sequence[Network], numbers: Sequence[Ints], sheet: Sheet) -> tuple[Section, ...]:
    """The surveys are in the axes of the joined network's `sheet`, and `numbers` tell where their points went.

    Each on the ellipsoid has a section. Plane ones share that of their map, as a register may hold hundreds of them.
    """
    survey_of_row = np.repeat(np.arange(len(surveys)), [len(survey.observations) for survey in surveys])
    sections = []
    on_other_maps: dict[str, list[int]] = {}
    for place, survey in enumerate(surveys):
        if survey.earth is not None:
            rows = survey_of_row == place
            sections.append(Section(rows, numbers[place], str(survey.crs), survey.earth, _stated_heights(survey)))
        elif not survey.sheet.shares_map(sheet):
            on_other_maps.setdefault(str(survey.crs), []).append(place)
    for crs, places in on_other_maps.items():
        points = np.unique(np.concatenate([numbers[place] for place in places]))
        sections.append(Section(np.isin(survey_of_row, places), points, crs, None))
    return tuple(sections)


def earth_of_all(primary: Earth, sections: Sequence[Section], sheet: Sheet, count: int) -> Earth:
    """The primary survey's, with a geoid row for all `count` joined points. It serves only to show the result.

    A point of a plane survey has no geoid height, and so no h, unless the geoid is one constant.
    """
    heights = primary.geoid.height
    is_constant = np.isnan(primary.geoid.sampled_at).all() and (heights == heights[0]).all()
    geoid = GeoidValues.constant(count, heights[0] if is_constant else np.nan)
    primary_last = sorted(sections, key=lambda section: section.earth is primary)
    for section in primary_last:
        if section.earth is not None:
            its_own = _on_map(section.earth.geoid, section.crs, sheet)
            for column in fields(geoid):
                getattr(geoid, column.name)[section.points] = getattr(its_own, column.name)
    return replace(primary, geoid=geoid)


def _stated_heights(survey: Network) -> Floats:
    """Where the survey determines no z, its sights stay at the height that it has alone. NaN for the other points."""
    assert survey.earth is not None
    is_determined = survey.observed_axes()[:, 2] & (survey.points.roles[:, 2] != Role.UNUSED)
    stated = np.nan_to_num(survey.points.coordinates[:, 2], nan=survey.earth.assumed_height)
    return np.where(is_determined, np.nan, stated)


def _on_map(geoid: GeoidValues, crs: str, sheet: Sheet) -> GeoidValues:
    if crs == sheet.crs:
        return geoid
    positions, jacobians = reprojected(geoid.sampled_at, Chart(crs, sheet.axes), Chart(str(sheet.crs), sheet.axes))
    return replace(geoid, sampled_at=positions, slope=np.nan_to_num(pulled_back(geoid.slope, inverted(jacobians))))

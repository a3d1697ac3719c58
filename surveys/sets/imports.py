"""What the imported points of a set are worth as tie points.

A survey's terms keep the values and deviations of each import that it is tied to, times any factor that was asked for.
An import that came with a joint covariance adds the correlations. The points of it that nothing is tied to are simply
left out: in one adjustment with the whole file they would be free to follow, and change nothing.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from osnowa.core.components import Component
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.network.joint_covariance import JointCovariance
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.archive.registers import Register
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.survey_set import Imports, Stated, SurveySet


class _Import(NamedTuple):
    """One position or height."""

    key: str
    name: str  # in its import
    component: Component
    stated: Stated
    register: Register

    @property
    def block(self) -> Block:
        """On the register's sheet."""
        imported = self.stated.imported
        labels = [(self.key, axis) for axis in self.component.axis_numbers]
        block = Block.stated(labels, np.array(imported.values), np.array(imported.sigmas))
        return block.converted(Sheet(self.stated.axes), Sheet(self.register.axes))


def imported_block(catalog: Catalog, surveys: SurveySet, keys: Collection[str], sheet: Sheet) -> Block:
    """The imported coordinates of those marks, labelled by their keys."""
    chosen: dict[tuple[str, Component], _Import] = {}
    for (mark, component), stated in surveys.imports.items():
        if (key := surveys.marks.key(mark)) in keys:
            chosen.setdefault((key, component), _Import(key, mark.name, component, stated, catalog.register_of(mark)))

    blocks = []
    correlated: dict[int, list[_Import]] = {}
    for each in chosen.values():
        publication = each.stated.imported.publication
        if catalog.is_correlated(publication):
            correlated.setdefault(publication, []).append(each)
        else:
            blocks.append(_independent_block(catalog, each).converted(each.register.sheet, sheet))
    for publication, imports in correlated.items():
        blocks.append(_correlated_block(imports, catalog.imported_covariance(publication), sheet))
    return Block.join(blocks) if blocks else Block.none()


def correlated_with(catalog: Catalog, imports: Imports, among: Imports) -> Imports:
    """Those `among` that are none of the `imports`, and yet share a joint covariance with some of them."""
    publications = set(filter(catalog.is_correlated, {stated.imported.publication for stated in imports.values()}))
    return {
        key: stated
        for key, stated in among.items()
        if key not in imports and stated.imported.publication in publications
    }


def _independent_block(catalog: Catalog, point: _Import) -> Block:
    """A register on the ellipsoid may have a position from another map, and its x and y are then correlated."""
    block = point.block
    if point.register.footing is None or point.component is Component.HEIGHT:
        return block
    version = catalog.version_of(point.register, point.name, point.stated.imported.publication)
    if not (version and version.sxy and version.sx and version.sy):
        return block
    covariance = version.sxy / (version.sx * version.sy) * np.sqrt(block.covariance.diagonal().prod())
    return replace(block, covariance=block.covariance + covariance * (1 - np.eye(2)))


def _correlated_block(imports: list[_Import], stored: JointCovariance, sheet: Sheet) -> Block:
    block = Block.join([each.block for each in imports])
    names = [each.name for each in imports for _ in each.component.axis_numbers]
    covariance = stored.among(list(zip(names, block.axes.tolist(), strict=True))).toarray()
    factors = np.sqrt(block.covariance.diagonal() / covariance.diagonal())
    return replace(block, covariance=covariance * np.outer(factors, factors)).converted(stored.sheet, sheet)

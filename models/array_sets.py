"""Which arrays stand for a result's normal equations, for a covariance block, and for a reduced survey.

The readers of a released version never change. To store other arrays, raise VERSION and add a reader.
"""

from collections.abc import Sequence
from dataclasses import replace

from scipy import sparse

from osnowa.geodesy.adjustment.datum import Datum
from osnowa.geodesy.adjustment.equations import Unknowns
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Block, Label, Prior
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.connection.reduced import ReducedSurvey
from osnowa.models.storage.arrays import ArraySet
from osnowa.models.versioning import of_version

VERSION = 1

WITH_PULL = 2
"""The version of normal equations whose prior has a linear term. All others keep VERSION."""


def version_of(equations: NormalEquations) -> int:
    return VERSION if equations.prior.pull is None else WITH_PULL


def arrays_of_equations(equations: NormalEquations) -> ArraySet:
    assert equations.blocks is not None, "only the equations of an adjustment are stored"
    arrays = {
        "coordinates": equations.coordinates,
        "gradient": equations.gradient,
        "blocks": equations.blocks,
        "point": equations.unknowns.point,
        "axis": equations.unknowns.axis,
        "upper.data": equations.upper.data,
        "upper.indices": equations.upper.indices,
        "upper.indptr": equations.upper.indptr,
        "datum.held": equations.datum.held,
        "datum.floating": equations.datum.floating,
        "datum.tier": equations.datum.tier,
        "datum.target": equations.datum.target,
        "prior.values": equations.prior.values,
        "prior.weight": equations.prior.weight,
        "prior.motions": equations.prior.motions,
        "prior.datum": equations.prior.datum,
        "prior.datum_noise": equations.prior.datum_noise,
    }
    if equations.prior.pull is not None:
        arrays["prior.pull"] = equations.prior.pull
    return ArraySet(arrays, {"ids": equations.ids.tolist(), "prior": equations.prior.labels})


def arrays_of_block(block: Block) -> ArraySet:
    """Its labels are stored in the owning row, where they can be searched."""
    arrays = {"values": block.values, "covariance": block.covariance, "fixed": block.fixed, "motions": block.motions}
    return ArraySet(dict(arrays))


def arrays_of_reduced(survey: ReducedSurvey) -> ArraySet:
    arrays = {
        "values": survey.values,
        "design": survey.design,
        "misclosures": survey.misclosures,
        "fixed": survey.fixed,
        "targets": survey.targets,
    }
    fit = [survey.fit.squares, survey.fit.degrees_of_freedom]
    return ArraySet(dict(arrays), {"labels": survey.labels, "fit": fit})


def reduced_from(stored: ArraySet) -> ReducedSurvey:
    """These are only a cache, so those of other versions are not read."""
    return ReducedSurvey(labels=labels_from(stored.extra["labels"]), fit=Fit(*stored.extra["fit"]), **stored.arrays)


def equations_from(stored: ArraySet, version: int) -> NormalEquations:
    return of_version({1: _equations_of_version_1, 2: _equations_of_version_2}, version, "this result")(stored)


def block_from(stored: ArraySet, labels: tuple[Label, ...], version: int) -> Block:
    return of_version({1: _block_of_version_1}, version, "this covariance")(stored, labels)


def labels_from(pairs: Sequence[tuple[str, int]]) -> tuple[Label, ...]:
    """JSON turns each label into a list."""
    return tuple((name, axis) for name, axis in pairs)


def _equations_of_version_1(stored: ArraySet) -> NormalEquations:
    arrays = stored.arrays
    ids = texts(stored.extra["ids"])
    unknowns = Unknowns(arrays["point"], arrays["axis"], len(ids))
    upper = (arrays["upper.data"], arrays["upper.indices"], arrays["upper.indptr"])
    return NormalEquations(
        ids=ids,
        coordinates=arrays["coordinates"],
        unknowns=unknowns,
        upper=sparse.csr_array(upper, shape=(len(unknowns), len(unknowns))),
        gradient=arrays["gradient"],
        datum=Datum(
            held=arrays["datum.held"],
            floating=arrays["datum.floating"],
            tier=arrays["datum.tier"],
            target=arrays["datum.target"],
        ),
        prior=Prior(
            labels=labels_from(stored.extra["prior"]),
            values=arrays["prior.values"],
            weight=arrays["prior.weight"],
            motions=arrays["prior.motions"],
            datum=arrays["prior.datum"],
            datum_noise=arrays["prior.datum_noise"],
        ),
        blocks=arrays["blocks"],
    )


def _equations_of_version_2(stored: ArraySet) -> NormalEquations:
    equations = _equations_of_version_1(stored)
    return replace(equations, prior=replace(equations.prior, pull=stored.arrays["prior.pull"]))


def _block_of_version_1(stored: ArraySet, labels: tuple[Label, ...]) -> Block:
    arrays = stored.arrays
    return Block(labels, arrays["values"], arrays["covariance"], arrays["fixed"], arrays["motions"])

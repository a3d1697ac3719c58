"""Storing a result's normal equations, and the covariance blocks and reduced surveys that are computed later."""

import contextlib
import hashlib
import json
from collections.abc import Collection

from sqlalchemy import Connection, insert, select

from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.connection.reduced import ReducedSurvey
from osnowa.models import array_sets
from osnowa.models.storage.arrays import DamagedError, Packed, load_arrays
from osnowa.models.storage.database import clock
from osnowa.models.tables.results import covariance_blocks, covariance_chunks, normal_chunks, results
from osnowa.models.tables.surveys import reduced_chunks, reduced_surveys


def store_normal_equations(connection: Connection, result_id: int, equations: NormalEquations) -> str:
    """Returns their checksum."""
    packed = Packed(array_sets.arrays_of_equations(equations))
    packed.store(connection, normal_chunks.c.result_id, result_id)
    return packed.checksum()


def load_normal_equations(connection: Connection, result_id: int) -> NormalEquations:
    """Raises DamagedError if they do not match their checksum."""
    query = select(results.c.arrays_checksum, results.c.arrays_version).where(results.c.id == result_id)
    checksum, version = connection.execute(query).one()
    stored = load_arrays(connection, normal_chunks.c.result_id, result_id, checksum)
    return array_sets.equations_from(stored, version)


def store_block(connection: Connection, result_id: int, block: Block) -> None:
    packed = Packed(array_sets.arrays_of_block(block))
    row = insert(covariance_blocks).values(
        result_id=result_id,
        created_at=clock(connection),
        labels=block.labels,
        checksum=packed.checksum(),
        arrays_version=array_sets.VERSION,
    )
    block_id = connection.execute(row.returning(covariance_blocks.c.id)).scalar_one()
    packed.store(connection, covariance_chunks.c.block_id, block_id)


def find_block(connection: Connection, result_id: int, labels: list[Label]) -> Block | None:
    """From any stored block that holds all these coordinates. Blocks are a cache, so a damaged one is passed over."""
    wanted = set(labels)
    query = select(covariance_blocks).where(covariance_blocks.c.result_id == result_id)
    for row in connection.execute(query.order_by(covariance_blocks.c.id.desc())).all():
        held = array_sets.labels_from(row.labels)
        if not wanted.issubset(held):
            continue
        try:
            stored = load_arrays(connection, covariance_chunks.c.block_id, row.id, row.checksum)
        except DamagedError:
            continue
        return array_sets.block_from(stored, held, row.arrays_version).select(labels)
    return None


def store_reduced(
    connection: Connection, survey_id: int, junction: Collection[str], survey: ReducedSurvey, form: str | None = None
) -> None:
    """A `form` tells apart reductions to the same points that have other labels or roles."""
    packed = Packed(array_sets.arrays_of_reduced(survey))
    row = insert(reduced_surveys).values(
        survey_id=survey_id,
        junction=_checksum_of(junction, form),
        created_at=clock(connection),
        checksum=packed.checksum(),
        arrays_version=array_sets.VERSION,
    )
    reduced_id = connection.execute(row.returning(reduced_surveys.c.id)).scalar_one()
    packed.store(connection, reduced_chunks.c.reduced_id, reduced_id)


def find_reduced(
    connection: Connection, survey_id: int, junction: Collection[str], form: str | None = None
) -> ReducedSurvey | None:
    """The survey as it was last reduced to just these points, if that is stored and whole."""
    query = select(reduced_surveys.c.id, reduced_surveys.c.checksum).where(
        reduced_surveys.c.survey_id == survey_id,
        reduced_surveys.c.junction == _checksum_of(junction, form),
        reduced_surveys.c.arrays_version == array_sets.VERSION,
    )
    for row in connection.execute(query.order_by(reduced_surveys.c.id.desc())).all():
        with contextlib.suppress(DamagedError):
            return array_sets.reduced_from(load_arrays(connection, reduced_chunks.c.reduced_id, row.id, row.checksum))
    return None


def _checksum_of(names: Collection[str], form: str | None) -> str:
    content = sorted(names) if form is None else {form: sorted(names)}
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()

"""Storing a result's normal equations, and the covariance blocks computed from them."""

from collections.abc import Sequence

from scipy import sparse
from sqlalchemy import Connection, insert, select

from osnowa.geodesy.adjustment.datum import Datum
from osnowa.geodesy.adjustment.equations import Unknowns
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Block, Label, Prior
from osnowa.geodesy.arrays import texts
from osnowa.models.storage.arrays import DamagedError, checksum_of, load_arrays, pack, store_chunks
from osnowa.models.storage.database import clock
from osnowa.models.tables.results import covariance_blocks, covariance_chunks, normal_chunks, results

# These names are the stored format: add to them, but never rename one.
_DATUM = ("held", "floating", "tier", "target")
_PRIOR = ("values", "weight", "motions", "datum", "datum_noise")
_UPPER = ("data", "indices", "indptr")
_BLOCK = ("values", "covariance", "fixed", "motions")


def store_normal_equations(connection: Connection, result_id: int, equations: NormalEquations) -> str:
    """Returns their checksum."""
    assert equations.blocks is not None
    arrays = {"coordinates": equations.coordinates, "gradient": equations.gradient, "blocks": equations.blocks}
    arrays |= {"point": equations.unknowns.point, "axis": equations.unknowns.axis}
    for prefix, owner, names in (
        ("upper", equations.upper, _UPPER),
        ("datum", equations.datum, _DATUM),
        ("prior", equations.prior, _PRIOR),
    ):
        arrays |= {f"{prefix}.{name}": getattr(owner, name) for name in names}
    pieces = pack(arrays, {"ids": equations.ids.tolist(), "prior": equations.prior.labels})
    store_chunks(connection, normal_chunks.c.result_id, result_id, pieces)
    return checksum_of(pieces)


def load_normal_equations(connection: Connection, result_id: int) -> NormalEquations:
    checksum = connection.execute(select(results.c.arrays_checksum).where(results.c.id == result_id)).scalar_one()
    arrays, extra = load_arrays(connection, normal_chunks.c.result_id, result_id, checksum)
    unknowns = Unknowns(arrays["point"], arrays["axis"], len(extra["ids"]))
    return NormalEquations(
        texts(extra["ids"]),
        arrays["coordinates"],
        unknowns,
        sparse.csr_array(tuple(arrays[f"upper.{name}"] for name in _UPPER), shape=(len(unknowns), len(unknowns))),
        arrays["gradient"],
        Datum(**{name: arrays[f"datum.{name}"] for name in _DATUM}),
        Prior(_labels(extra["prior"]), **{name: arrays[f"prior.{name}"] for name in _PRIOR}),
        arrays["blocks"],
    )


def store_block(connection: Connection, result_id: int, block: Block) -> None:
    pieces = pack({name: getattr(block, name) for name in _BLOCK})
    values = {
        "result_id": result_id,
        "created_at": clock(connection),
        "labels": block.labels,
        "checksum": checksum_of(pieces),
    }
    block_id = connection.execute(
        insert(covariance_blocks).values(values).returning(covariance_blocks.c.id)
    ).scalar_one()
    store_chunks(connection, covariance_chunks.c.block_id, block_id, pieces)


def find_block(connection: Connection, result_id: int, labels: list[Label]) -> Block | None:
    """From any stored block that holds all these coordinates. A damaged one is passed over."""
    wanted = set(labels)
    query = (
        select(covariance_blocks)
        .where(covariance_blocks.c.result_id == result_id)
        .order_by(covariance_blocks.c.id.desc())
    )
    for row in connection.execute(query).all():
        if wanted <= set(stored := _labels(row.labels)):
            try:
                arrays, _ = load_arrays(connection, covariance_chunks.c.block_id, row.id, row.checksum)
            except DamagedError:
                continue
            return Block(stored, **arrays).select(labels)
    return None


def _labels(pairs: Sequence[tuple[str, int]]) -> tuple[Label, ...]:
    return tuple((name, axis) for name, axis in pairs)

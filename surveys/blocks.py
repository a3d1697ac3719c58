"""The covariance of a stored result's own points, from its normal equations."""

from collections.abc import Callable
from functools import partial

from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import turned_labels
from osnowa.models import covariances
from osnowa.models.storage.database import Database


def adjusted_block(database: Database, result_id: int, labels: list[Label]) -> Block:
    """Of coordinates that were adjusted or fixed in the result, in its own axes."""

    def compute() -> Block:
        with database.reading() as connection:
            equations = covariances.load_normal_equations(connection, result_id)
        return equations.block(labels)

    return cached_block(database, result_id, labels, compute)


def cached_block(database: Database, result_id: int, labels: list[Label], compute: Callable[[], Block]) -> Block:
    """A block is computed once, and stored if the database allows it."""
    with database.reading() as connection:
        block = covariances.find_block(connection, result_id, labels)
    if block is None:
        block = compute()
        database.cache(partial(covariances.store_block, result_id=result_id, block=block))
    return block


def in_axes_of(target: Frame, labels: list[Label], frame: Frame) -> list[Label]:
    """Labels of `frame` as those of `target`."""
    converted, _ = turned_labels(labels, frame, target)
    return list(converted)

"""Analyses of stored results."""

from osnowa.core.errors import InputError
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.tables import Summary
from osnowa.geodesy.analysis import epochs, functions
from osnowa.geodesy.analysis.influence import external_reliability
from osnowa.geodesy.connection.ties import labels_of
from osnowa.geodesy.network.network import Network
from osnowa.jobs.kinds import Store
from osnowa.jobs.kinds.documents import storing
from osnowa.jobs.queue.changes import Job
from osnowa.models import results
from osnowa.models.networks import load_network
from osnowa.models.storage.database import Database
from osnowa.surveys.computing import compute
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import ResultParent, block_of_points


def function(database: Database, job: Job, progress: Progress) -> Store:
    result = ResultParent.of(database, job.arguments["results"][0])
    block = block_of_points(result, job.arguments["points"])
    document = functions.evaluate(job.arguments["function"], job.arguments["points"], block, _summary(result))
    return storing(job, {"of": result.name, "warnings": result.doubts(list(block.labels))} | document)


def reliability(database: Database, job: Job, progress: Progress) -> Store:
    result = ResultParent.of(database, job.arguments["results"][0])
    adjustment = compute(database, result.recipe, AdjustOptions(**result.head.options), progress).adjustment
    return storing(job, {"of": result.name} | external_reliability(adjustment))


def compare(database: Database, job: Job, progress: Progress) -> Store:
    first, second = (ResultParent.of(database, number) for number in job.arguments["results"])
    if first.crs and second.crs and first.crs != second.crs:
        raise InputError(
            f"{first.name} is in {first.crs} but {second.name} in {second.crs}; compare results in one system"
        )
    summaries = [_summary(first), _summary(second)]
    with database.reading() as connection:
        tables = [results.load_points(connection, result.head.id) for result in (first, second)]
    pair = epochs.pair_up(tables[0], first.frame, tables[1], second.frame)
    if not pair.known:
        raise InputError(f"{first.name} and {second.name} have no coordinates in common; check the point names")
    shared = _share_observations(database, first, second)
    scale, blocks = epochs.common_scale(summaries), None
    if any(summary["defect"] for summary in summaries):
        progress("covariances")
        labels = epochs.checked_size(labels_of(pair.known, list(pair.known)))
        blocks = (first.block(labels, first.frame), second.block(labels, first.frame))
        blocks = blocks if any(block.motions.any() for block in blocks) else None
    document = epochs.compare(pair, blocks, scale, summaries[0]["confidence"], independent=not shared)
    return storing(job, {"first": first.name, "second": second.name, "axes": first.frame.axes} | document)


def _summary(result: ResultParent) -> Summary:
    with result.database.reading() as connection:
        return results.load_summary(connection, result.head)


def _share_observations(database: Database, first: ResultParent, second: ResultParent) -> bool:
    if first.held_revisions & second.held_revisions:
        return True

    def networks(result: ResultParent) -> list[Network]:
        with database.reading() as connection:
            return [load_network(connection, part.revision) for part in result.recipe.parts]

    return epochs.repeat_observations(networks(first), networks(second))

"""What a database holds, as its documents."""

from dataclasses import replace

from sqlalchemy import Connection

from osnowa.core.errors import NotFoundError
from osnowa.core.findings import warned
from osnowa.formats.documents.places import shown_crs
from osnowa.formats.documents.reading import ReadingDocument, ReadingSummary, reading_document, reading_summary
from osnowa.formats.documents.stored import FrameKeys, ImportDocument, NetworkEntry, ResultEntry
from osnowa.models import networks, readings, references
from osnowa.surveys.sources import Opened


def import_network(connection: Connection, opened: Opened) -> ImportDocument:
    revision, is_new = opened.store(connection)
    stored = networks.describe_revision(connection, revision.id)
    return {
        "network": revision.name,
        "revision": revision.number,
        "new_revision": is_new,
        "points": stored["point_count"],
        "observations": stored["observation_count"],
        **warned(stored["findings"] if opened.findings is None else opened.findings),
    }


def revision_reading(connection: Connection, revision_id: int) -> ReadingSummary:
    """How a revision's source was understood, with its set-ups. No observation is loaded for it."""
    return reading_summary(readings.load_reading(connection, revision_id))


def revision_as_recorded(connection: Connection, revision_id: int) -> ReadingDocument:
    reading = readings.load_reading(connection, revision_id, with_raw=True)
    return reading_document(replace(networks.load_network(connection, revision_id), reading=reading))


def network_entries(connection: Connection) -> list[NetworkEntry]:
    results: dict[str, list[str]] = {}
    for head in references.all_results(connection):
        results.setdefault(head.name, []).append(head.ref)
    return [
        {
            "network": newest.name,
            "revision": newest.number,
            "points": newest.point_count,
            "observations": newest.observation_count,
            "crs": shown_crs(newest.crs),
            **_frame_keys(newest),
            "results": results.get(newest.name, []),
        }
        for newest in networks.list_networks(connection)
    ]


def result_entries(connection: Connection, network: str | None) -> list[ResultEntry]:
    if network is not None and not networks.find_revision(connection, network):
        raise NotFoundError(f"there is no network named {network}; 'osnowa networks' lists those stored")
    heads = references.all_results(connection, network)
    revision_numbers = references.revision_numbers(connection)
    return [
        {
            "result": head.ref,
            "network": head.name,
            "revision": revision_numbers[head.revision_id],
            "job": head.job_id,
            "method": head.method,
            "degrees_of_freedom": head.degrees_of_freedom,
            "sigma0_ratio": head.sigma0_ratio,
            "passed": head.passed,
            "created_at": head.created_at.isoformat(),
            **_frame_keys(head),
        }
        for head in heads
    ]


def _frame_keys(stored: networks.NewestRevision | references.ResultHead) -> FrameKeys:
    if stored.model == "local":
        return {}
    return {"model": "ellipsoid", "reference_frame": stored.reference_frame, "epoch": stored.epoch}

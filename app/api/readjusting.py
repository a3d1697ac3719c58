"""Readjusting a register, and waiting for it."""

from typing import cast

from osnowa.api.analysing import stored_analysis
from osnowa.api.queue import Queue
from osnowa.core.errors import InputError
from osnowa.formats.documents.readjustment import ReadjustmentDocument
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting.readjusting import Publishing, queue_readjustment
from osnowa.models.storage.database import Database


def readjust(
    database: Database, queue: Queue, register: str, publishing: Publishing | None, job: JobOptions
) -> ReadjustmentDocument:
    reference = queue._finish(queue_readjustment(database, register, publishing, job))
    document = cast(ReadjustmentDocument, stored_analysis(database, reference))
    if document["refusals"]:
        outcome = f"Nothing is published; the new results are stored, and 'osnowa show {reference}' lists them."
        raise InputError(*document["refusals"], outcome)
    return document

"""For those who run the server, and those who write its clients."""

from typing import Any

from fastapi import Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

from osnowa.api.serving import user_jobs
from osnowa.formats.documents.server import HealthDocument
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visiting

routes = Routes("operations")


@routes.get("/openapi.json", Access.ANYONE, Lane.SLOW, response_model=dict[str, Any])
def openapi_schema(visit: Visiting) -> Response:
    """This schema."""
    return answers.document(visit.request.app.state.schema())


@routes.get("/health", Access.ANYONE, Lane.ALIVE, response_model=HealthDocument)
def health(visit: Visiting) -> Response:
    """Liveness. It does not ask the database, whose outage a restart of the server would not mend."""
    return answers.document(HealthDocument(status="ok"))


@routes.get(
    "/metrics", Access.READER, Lane.SLOW, response_class=Response, responses={200: {"content": {"text/plain": {}}}}
)
def metrics(visit: Visiting) -> Response:
    """Figures of the queue, for Prometheus."""
    figures = user_jobs.figures(visit.project)
    registry = CollectorRegistry()
    jobs = Gauge("osnowa_jobs", "Stored jobs.", ["state"], registry=registry)
    for state, count in figures.jobs.items():
        jobs.labels(state).set(count)
    for name, meaning, value in (
        ("longest_wait_seconds", "Since the oldest job that could run was submitted.", figures.longest_wait),
        ("workers", "Workers that are alive, and can take a job.", figures.workers),
        ("troubled_workers", "Workers that are alive, and cannot take a job.", figures.troubled_workers),
        ("worker_processes", "Processes of the workers that can take a job.", figures.processes),
    ):
        Gauge(f"osnowa_{name}", meaning, registry=registry).set(value)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

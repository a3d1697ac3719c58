"""OGC API - Features, part 1, in GeoJSON: one collection for each register, so that a GIS opens it as a layer.

A geometry is on WGS 84, and good only for finding a point. The register's own coordinates are among the properties.
"""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import Path, Query, Response

from osnowa.api.serving.browsing import Found
from osnowa.core.errors import InputError, NotFoundError
from osnowa.core.findings import texts_of
from osnowa.core.moments import moment_of
from osnowa.formats.documents.features import property_types
from osnowa.formats.pages.point_sheet import describe_system
from osnowa.formats.writers.geojson import features_of
from osnowa.surveys.coordinates.entries import register_entry
from osnowa.surveys.coordinates.index import RegisterIndex
from osnowa.surveys.coordinates.searching import Search
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.parameters import (
    LARGEST_PAGE,
    PAGE,
    Limit,
    Offset,
    moment_or_now,
    numbers_in,
)
from osnowa.web.rendering import link
from osnowa.web.routing import Routes
from osnowa.web.visits import Visit, Visiting

routes = Routes("ogc")

GEOJSON = "application/geo+json"
JSON_SCHEMA = "application/schema+json"
OPENAPI = "application/vnd.oai.openapi+json;version=3.1"
CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
CONFORMANCE = [f"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/{part}" for part in ("core", "geojson")]
DESCRIBED_BY = ("describedby", "describedBy")  # the standard's spelling, and the only one that GDAL 3.6 knows
OPEN_END = ("", "..")

Format = Annotated[Literal["json"], Query(description="Some clients send it. There is no other format.")]
Collection = Annotated[str, Path(description="A register's name.")]
_IN_GEOJSON: dict[str, Any] = {"response_class": Response, "responses": {200: {"content": {GEOJSON: {}}}}}


@routes.get("/ogc", Access.PUBLISHED, response_model=dict[str, Any])
def landing_page(visit: Visiting, f: Format = "json") -> Response:
    """Give this address to a GIS."""
    links = [
        _link(visit, "self", "/ogc"),
        _link(visit, "service-desc", "/openapi.json", OPENAPI),
        _link(visit, "conformance", "/ogc/conformance"),
        _link(visit, "data", "/ogc/collections"),
    ]
    return answers.document({"title": "Osnowa", "description": "Geodetic control points in force.", "links": links})


@routes.get("/ogc/conformance", Access.PUBLISHED, response_model=dict[str, Any])
def conformance(visit: Visiting, f: Format = "json") -> Response:
    """The parts of the standard that are implemented."""
    return answers.document({"conformsTo": CONFORMANCE})


@routes.get("/ogc/collections", Access.PUBLISHED, response_model=dict[str, Any])
def list_collections(visit: Visiting, limit: Limit = PAGE, offset: Offset = 0, f: Format = "json") -> Response:
    """One for each register."""
    registers = visit.project.registers()
    collections = [
        _collection(visit, visit.browser.index(each["register"])) for each in registers[offset : offset + limit]
    ]
    links = [_link(visit, "self", visit.address)]
    if following := answers.next_link(visit, len(registers), offset, limit):
        links.append({"rel": "next", "type": answers.JSON, "href": following})
    return answers.document({"collections": collections, "links": links})


@routes.get("/ogc/collections/{collection:path}/items", Access.PUBLISHED, **_IN_GEOJSON)
def list_features(
    visit: Visiting,
    collection: Collection,
    bbox: Annotated[str | None, Query(description="West, south, east and north, in degrees on WGS 84.")] = None,
    datetime: Annotated[
        str | None,
        Query(description="A time gives the register as it then was. START/END gives each point as it last was in it."),
    ] = None,
    limit: Annotated[int, Query(ge=1, description=f"More than {LARGEST_PAGE} is taken as that.")] = PAGE,
    offset: Offset = 0,
    f: Format = "json",
) -> Response:
    """The points in force, by name. A point with no position has no geometry, and is in no box."""
    limit = min(limit, LARGEST_PAGE)
    since, as_of = _period(datetime)
    found = visit.browser.search(collection, Search(since=since, as_of=as_of, bbox=_box(bbox)))
    features = _features(found, offset, limit)
    links = [_link(visit, "self", visit.address, GEOJSON)]
    if following := answers.next_link(visit, len(found.rows), offset, limit, datetime=_pinned(since, found)):
        links.append({"rel": "next", "type": GEOJSON, "href": following})
    counts = {"numberMatched": len(found.rows), "numberReturned": len(features)}
    return answers.document(
        {"type": "FeatureCollection", **counts, "features": features, "links": links}, media_type=GEOJSON
    )


@routes.get("/ogc/collections/{collection:path}/items/{id:path}", Access.PUBLISHED, **_IN_GEOJSON)
def show_feature(visit: Visiting, collection: Collection, id: str, f: Format = "json") -> Response:
    """One point, as it is in force now."""
    features = _features(visit.browser.search(collection, Search(points=[id])), 0, 1)
    if not features:
        raise NotFoundError(f"no point {id} is in force in the register {collection}")
    links = [
        _link(visit, "self", visit.address, GEOJSON),
        _link(visit, "collection", link("/ogc/collections", collection)),
        _link(visit, "alternate", link("/point", id=id, register=collection), "text/html"),
    ]
    return answers.document(features[0] | {"links": links}, media_type=GEOJSON)


@routes.get(
    "/ogc/collections/{collection:path}/schema",
    Access.PUBLISHED,
    response_class=Response,
    responses={200: {"content": {JSON_SCHEMA: {}}}},
)
def feature_schema(visit: Visiting, collection: Collection, f: Format = "json") -> Response:
    """The types of the properties. A client that guessed them from the first points might take heights for text."""
    types = _property_types(visit.browser.index(collection))
    # GDAL makes a column of each feature's own id, and would make a second one of this.
    properties = {key: {"type": kind} for key, kind in types.items() if key != "id"}
    feature = {
        "type": {"type": "string", "enum": ["Feature"]},
        "properties": {"type": "object", "properties": properties},
    }
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "type": "object", "properties": feature}
    return answers.document(schema, media_type=JSON_SCHEMA)


# It comes last, since a register's name may hold a slash, and this path would take those above for such names.
@routes.get("/ogc/collections/{collection:path}", Access.PUBLISHED, response_model=dict[str, Any])
def show_collection(visit: Visiting, collection: Collection, f: Format = "json") -> Response:
    """A register, with its extent in space and time."""
    return answers.document(_collection(visit, visit.browser.index(collection)))


def _collection(visit: Visit, index: RegisterIndex) -> dict[str, Any]:
    name = index.register.name
    system = describe_system(register_entry(index.register))
    first_entry = next(iter(index.ledger.publications.values()))
    extent: dict[str, Any] = {"temporal": {"interval": [[first_entry.published_at.isoformat(), None]]}}
    if index.extent:
        extent["spatial"] = {"bbox": [index.extent], "crs": CRS84}
    return {
        "id": name,
        "title": name,
        "description": " ".join(
            [f"Control points in force. The system of their properties: {system}.", *texts_of(index.findings)]
        ),
        "itemType": "feature",
        "crs": [CRS84],
        "extent": extent,
        "links": [
            _link(visit, "self", link("/ogc/collections", name)),
            _link(visit, "items", link("/ogc/collections", name, "items"), GEOJSON),
            *(_link(visit, each, link("/ogc/collections", name, "schema"), JSON_SCHEMA) for each in DESCRIBED_BY),
        ],
    }


def _features(found: Found, offset: int, limit: int) -> list[dict[str, object]]:
    """Every one has all the properties, since a GIS takes its columns from the first few."""
    rows = found.rows[offset : offset + limit]
    blank = dict.fromkeys(_property_types(found.index))
    return features_of([blank | entry for entry in found.entries(rows)], found.index.on_wgs84[rows])


def _property_types(index: RegisterIndex) -> dict[str, str]:
    view = index.view
    return property_types(has_map=view is None or view.map is not None, has_latitudes=view is not None)


def _link(visit: Visit, relation: str, address: str, media_type: str = answers.JSON) -> dict[str, str]:
    return {"rel": relation, "type": media_type, "href": visit.base_url + address}


def _box(text: str | None) -> list[float] | None:
    """The heights of a box of six numbers are not used, as the geometries have none."""
    numbers = numbers_in(text, "bbox", (4, 6))
    if numbers is None:
        return None
    west, south, east, north = numbers if len(numbers) == 4 else [*numbers[:2], *numbers[3:5]]
    if south > north:
        raise InputError("bbox is west, south, east and north, and its south lies north of its north")
    return [west, south, east, north]


def _pinned(since: datetime | None, found: Found) -> str | None:
    """The time or period that finds the same points again, whatever is published meanwhile."""
    if since is None or found.entry is None:
        return found.moment
    return f"{since.isoformat()}/{max(since, found.entry.published_at).isoformat()}"


def _period(text: str | None) -> tuple[datetime | None, datetime | None]:
    """Its start, or None for one moment; and its end, or None for now."""
    if not text or "/" not in text:
        return None, moment_or_now(text)
    first, _, last = text.partition("/")
    start = datetime.min.replace(tzinfo=UTC) if first in OPEN_END else moment_of(first, date_means_start=True)
    end = None if last in OPEN_END else moment_of(last)
    if end is not None and end < start:
        raise InputError(f"the period {text} ends before it starts")
    return start, end

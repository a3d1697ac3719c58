"""The OpenAPI schema, which follows from the declared documents and options."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, get_args, get_origin

from fastapi import FastAPI
from typing_extensions import get_type_hints, is_typeddict

from osnowa.core.options import Option, options_of
from osnowa.core.quantities import Unit
from osnowa.formats.documents.jobs import JobIds
from osnowa.formats.documents.remarks import remarks_of
from osnowa.formats.documents.server import ProblemsDocument
from osnowa.jobs.submitting.batch_files import ENTRY_KEYS, OPTION_SETS
from osnowa.web.answers import WARNINGS_HEADER
from osnowa.web.routing import Declared

_JSON_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean"}

OR_JOB: dict[int | str, dict[str, Any]] = {
    202: {"model": JobIds, "description": "A job is making it. Repeat the request until it gives another answer."}
}
FILE_OR_JOB = OR_JOB | {
    200: {
        "description": "The file.",
        "content": {"application/octet-stream": {}},
        "headers": {WARNINGS_HEADER: {"description": "A JSON list of warnings, if any.", "schema": {"type": "string"}}},
    }
}


def upload_body() -> dict[str, Any]:
    """The form is read by the guard, so FastAPI cannot tell what it holds."""
    keys: dict[str, Any] = {key: {"type": _JSON_TYPES[kind]} for key, kind in ENTRY_KEYS.items()}
    keys |= {each.key: _option_schema(each) for declared in OPTION_SETS for each in options_of(declared)}
    parts = {
        "files": {"type": "array", "minItems": 1, "items": {"type": "string", "format": "binary"}},
        "options": {
            "type": "object",
            "description": "The keys of a batch file. `source`, `control` and `geoid` name uploaded files.",
            "properties": keys,
            "additionalProperties": False,
        },
    }
    form = {
        "schema": {"type": "object", "required": ["files"], "properties": parts},
        "encoding": {"options": {"contentType": "application/json"}},
    }
    return {"requestBody": {"required": True, "content": {"multipart/form-data": form}}}


def completed_schema(app: FastAPI, routes: Iterable[Declared]) -> dict[str, Any]:
    """FastAPI's, with the token, and with each key's unit and remark."""
    schema = app.openapi()
    components = schema["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    documents: set[type] = set()
    for declared in [ProblemsDocument, *(route.described.get("response_model") for route in routes)]:
        _gather(declared, documents)
    for document in documents:
        _describe(document, components["schemas"].get(document.__name__, {}).get("properties", {}))
    return schema


def _option_schema(option: Option) -> dict[str, Any]:
    if option.type is not list:
        return {"type": _JSON_TYPES[option.type], "description": option.declaration.help}
    item = {"type": "number" if option.holds_numbers else "string"}
    listed = {"type": "array", "items": item}
    return ({"anyOf": [item, listed]} if option.declaration.single else listed) | {
        "description": option.declaration.help
    }


def _gather(annotation: Any, documents: set[type]) -> None:
    """Add the documents that it names, however deep."""
    if is_typeddict(annotation) and annotation not in documents:
        documents.add(annotation)
        for field in get_type_hints(annotation).values():
            _gather(field, documents)
    for argument in get_args(annotation):
        _gather(argument, documents)


def _describe(document: type, properties: dict[str, Any]) -> None:
    remarks = remarks_of(document)
    for key, annotation in get_type_hints(document, include_extras=True).items():
        described = properties.get(key, {})
        _without_tuples(described)
        if key in remarks:
            described["description"] = remarks[key]
        for unit in _units_in(annotation):
            described["x-unit"] = unit.symbol


def _without_tuples(schema: dict[str, Any]) -> None:
    """Many tools cannot read `prefixItems`. A tuple of one type is also a list of a fixed length."""
    items = schema.get("prefixItems")
    if items and all(item == items[0] for item in items):
        schema["items"] = schema.pop("prefixItems")[0]
    for inner in [schema.get("items"), *schema.get("anyOf", ())]:
        if isinstance(inner, dict):
            _without_tuples(inner)


def _units_in(annotation: Any) -> Iterator[Unit]:
    if get_origin(annotation) is Annotated:
        yield from (remark for remark in annotation.__metadata__ if isinstance(remark, Unit))
    else:
        for argument in get_args(annotation):
            yield from _units_in(argument)

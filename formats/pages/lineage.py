"""A lineage as indented lines."""

from collections.abc import Iterator, Mapping

from osnowa.formats.documents.archive import PointLineageDocument, SourceEntry
from osnowa.formats.documents.stored import LineageDocument

INDENT = "  "


def point_lineage_lines(document: PointLineageDocument) -> Iterator[str]:
    values = ", ".join(f"{axis} = {value:.4f}" for axis in "xyz" if (value := document.get(axis)) is not None)
    yield f"Point {document['id']}, version {document['version']}: {values or 'not in force'}"
    if "position" in document:
        yield from _source_lines("position", document["position"])
    if "height" in document:
        yield from _source_lines("height", document["height"])


def result_lineage_lines(result: LineageDocument, indent: str = "") -> Iterator[str]:
    heading = f"{indent}{result.get('relation', 'result').replace('-', ' ')} {result['result']}"
    if "job" not in result:
        yield f"{heading} (as above)"
        return
    yield f"{heading}: job {result['job']} at {result['created_at']}, Osnowa {result['program_version']}"
    inner = indent + INDENT
    yield f"{inner}options: {describe_options(result['options'])}"
    if result["method"]:
        yield f"{inner}method: {result['method']}; tie points: {', '.join(result['ties']) or 'none'}"
    for revision in result["inputs"]:
        yield f"{inner}input: {revision['network']}, revision {revision['revision']}"
        for file in revision["files"]:
            yield f"{inner}{INDENT}{file['name']}, SHA-256 {file['checksum']}"
    for parent in result["parents"]:
        yield from result_lineage_lines(parent, inner)


def describe_options(options: Mapping[str, object]) -> str:
    """Those that were asked for. Every default is empty or false, but for the tie factor's."""
    asked = {key: value for key, value in options.items() if value and (key, value) != ("tie_factor", 1)}
    return ", ".join(f"{key.replace('_', ' ')}: {value}" for key, value in asked.items()) or "none"


def _source_lines(component: str, source: SourceEntry) -> Iterator[str]:
    remarks = [source["reason"]] if source["reason"] else []
    remarks += [f"overrode: {refusal}" for refusal in source["overrides"]]
    signed = f"{component}: publication {source['publication']} by {source['author']} at {source['published_at']}"
    yield "; ".join([signed, *remarks])
    if source["lineage"]:
        yield from result_lineage_lines(source["lineage"], INDENT)
    else:
        yield f"{INDENT}imported from {source['file']}, SHA-256 {source['file_checksum']}"

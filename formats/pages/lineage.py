"""A lineage as indented lines."""

from collections.abc import Iterator

from osnowa.formats.documents.values import Document


def lineage_lines(document: Document) -> Iterator[str]:
    """Of a point's version, or of a result."""
    if "version" not in document:
        yield from _result_lines(document, "")
        return
    values = ", ".join(f"{axis} = {document[axis]:.4f}" for axis in "xyz" if axis in document)
    yield f"Point {document['id']}, version {document['version']}: {values or 'not in force'}"
    for component in ("position", "height"):
        if entry := document.get(component):
            remarks = "".join(
                f"; {text}" for text in (entry["reason"], *(f"overrode: {o}" for o in entry["overrides"])) if text
            )
            signed = f"by {entry['author']} at {entry['published_at']}"
            yield f"{component}: publication {entry['publication']} {signed}{remarks}"
            if entry["lineage"]:
                yield from _result_lines(entry["lineage"], "  ")
            else:
                yield f"  imported from {entry['file']}, SHA-256 {entry['file_checksum']}"


def describe_options(options: Document) -> str:
    asked = {key: value for key, value in options.items() if value and (key, value) != ("tie_factor", 1)}
    return ", ".join(f"{key.replace('_', ' ')}: {value}" for key, value in asked.items()) or "none"


def _result_lines(result: Document, indent: str) -> Iterator[str]:
    head = f"{indent}{result.get('relation', 'result').replace('-', ' ')} {result['result']}"
    if "job" not in result:
        yield f"{head} (as above)"
        return
    yield f"{head}: job {result['job']} at {result['created_at']}, Osnowa {result['program_version']}"
    yield f"{indent}  options: {describe_options(result['options'])}"
    if result["method"]:
        yield f"{indent}  method: {result['method']}; tie points: {', '.join(result['ties']) or 'none'}"
    for revision in result["inputs"]:
        yield f"{indent}  input: {revision['network']}, revision {revision['revision']}"
        yield from (f"{indent}    {file['name']}, SHA-256 {file['checksum']}" for file in revision["files"])
    for parent in result["parents"]:
        yield from _result_lines(parent, indent + "  ")

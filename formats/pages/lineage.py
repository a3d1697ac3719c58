"""A lineage as indented lines, with the tree of the networks that its result holds."""

from collections.abc import Iterator, Mapping, Sequence

from osnowa.core.errors import name_some
from osnowa.formats.documents.archive import PointLineageDocument, SourceEntry
from osnowa.formats.documents.network_tree import PLACES, Branch, network_tree
from osnowa.formats.documents.stored import HeldEntry, InputEntry, LineageDocument
from osnowa.formats.pages.earth import DEGREE_DECIMALS, earth_lines
from osnowa.formats.pages.layout import Column, Listing, counted, named

INDENT = "  "
# A result takes some six lines and an input three, so these keep a long lineage to a screen or two.
MOST_RESULTS = 8
MOST_INPUTS = 5


def point_lineage_lines(document: PointLineageDocument) -> Iterator[str]:
    angles = [name for name in ("latitude", "longitude") if f"{name}_deg" in document]
    known = [f"{name} = {document.get(f'{name}_deg'):.{DEGREE_DECIMALS}f}°" for name in angles]
    known += [f"{axis} = {value:.4f}" for axis in "xyz" if (value := document.get(axis)) is not None]
    values = ", ".join(known)
    yield f"Point {document['id']}, version {document['version']}: {values or 'not in force'}"
    if "position" in document:
        yield from _source_lines("position", document["position"])
    if "height" in document:
        yield from _source_lines("height", document["height"])


def result_lineage_lines(result: LineageDocument, indent: str = "") -> Iterator[str]:
    """The result with its nearest parents, and then the tree of what it holds."""
    yield from _Ancestry(result).lines(result, indent)
    if "holds" in result:
        yield f"{indent}{result['result']} holds:"
        for highest in network_tree(result["holds"]):
            yield from _tree_lines(highest, indent + INDENT, indent + INDENT)


def holds_listing(holds: Sequence[HeldEntry]) -> Listing[HeldEntry]:
    columns: list[Column[HeldEntry]] = [
        *named("network", "survey"),
        Column("revision", "revision", 0),
        Column("place", lambda survey: PLACES[survey["place"]]),
        Column("hangs on", lambda survey: name_some(survey["hangs_on"]) or None),
        *named("stale"),
    ]
    return Listing("All surveys that it holds", columns, holds, flagged=lambda survey: survey["stale"])


def _tree_lines(branch: Branch, first: str, further: str) -> Iterator[str]:
    """`first` starts the branch's own line, and `further` those after it. They are ASCII, for any terminal."""
    yield f"{first}{branch.title}" + (f" ({branch.description})" if branch.description else "")
    if branch.stale:
        trunk = "|" if branch.below else " "
        yield f"{further}{trunk} STALE: {branch.stale}"
    for lower in branch.below:
        fork, trunk = ("`- ", "   ") if lower is branch.below[-1] else ("|- ", "|  ")
        yield from _tree_lines(lower, further + fork, further + trunk)


class _Ancestry:
    """The results behind one. The nearest are written out, each once, and the others are counted."""

    def __init__(self, result: LineageDocument) -> None:
        self._whole = _whole_documents(result)
        self._nearest = [result["result"]]
        for reference in self._nearest:  # it grows meanwhile, breadth first
            parents = dict.fromkeys(parent["result"] for parent in self._whole[reference]["parents"])
            unmet = [parent for parent in parents if parent not in self._nearest]
            self._nearest += unmet[: MOST_RESULTS - len(self._nearest)]
        self._written: set[str] = set()

    def lines(self, result: LineageDocument, indent: str) -> Iterator[str]:
        yield from self._result_lines(result, indent)
        if left_out := len(self._whole) - len(self._written):
            yield f"{indent}... and {counted(left_out, 'more result')} behind it; --json has them all"

    def _result_lines(self, mention: LineageDocument, indent: str) -> Iterator[str]:
        reference = mention["result"]
        heading = f"{indent}{mention.get('relation', 'result').replace('-', ' ')} {reference}"
        if reference in self._written:
            yield f"{heading} (as above)"
            return
        self._written.add(reference)
        result = self._whole[reference]
        yield f"{heading}: job {result['job']} at {result['created_at']}, Osnowa {result['program_version']}"
        inner = indent + INDENT
        yield f"{inner}options: {describe_options(result['options'])}"
        if result["method"]:
            yield f"{inner}method: {result['method']}; tie points: {', '.join(result['ties']) or 'none'}"
        yield from (f"{inner}{line}" for line in earth_lines(result))
        yield from _input_lines(result["inputs"], inner)
        for parent in result["parents"]:
            if parent["result"] in self._nearest:
                yield from self._result_lines(parent, inner)


def _whole_documents(result: LineageDocument) -> dict[str, LineageDocument]:
    """By their references. A lineage has each result whole once, which need not be where it is nearest."""
    whole = {}
    waiting = [result, *result.get("earlier", [])]
    while waiting:
        document = waiting.pop()
        if "parents" in document:
            whole[document["result"]] = document
            waiting += document["parents"]
    return whole


def _input_lines(inputs: Sequence[InputEntry], indent: str) -> Iterator[str]:
    for revision in inputs[:MOST_INPUTS]:
        yield f"{indent}input: {revision['network']}, revision {revision['revision']}"
        for file in revision["files"]:
            yield f"{indent}{INDENT}{file['name']}, SHA-256 {file['checksum']}"
    if len(inputs) > MOST_INPUTS:
        yield f"{indent}... and {counted(len(inputs) - MOST_INPUTS, 'more input')}; --json has them all"


def describe_options(options: Mapping[str, object]) -> str:
    """Those that were asked for. Every default is empty or false, but for the tie factor's."""
    asked = {key: value for key, value in options.items() if value and (key, value) != ("tie_factor", 1)}
    written = {key: " ".join(value) if isinstance(value, list) else value for key, value in asked.items()}
    return ", ".join(f"{key.replace('_', ' ')}: {value}" for key, value in written.items()) or "none"


def _source_lines(component: str, source: SourceEntry) -> Iterator[str]:
    remarks = [source["reason"]] if source["reason"] else []
    remarks += [f"overrode: {refusal}" for refusal in source["overrides"]]
    signed = f"{component}: publication {source['publication']} by {source['author']} at {source['published_at']}"
    yield "; ".join([signed, *remarks])
    if source["lineage"]:
        yield from result_lineage_lines(source["lineage"], INDENT)
    else:
        yield f"{INDENT}imported from {source['file']}, SHA-256 {source['file_checksum']}"

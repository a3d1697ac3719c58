"""One point of a register, laid out for people."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from osnowa.core.errors import name_some
from osnowa.core.provenance import Parent
from osnowa.formats.documents.archive import HistoryEntry, PublicationEntry, RegisterEntry
from osnowa.formats.documents.stored import LineageDocument
from osnowa.formats.pages.earth import DEGREE_DECIMALS, EPOCH_DECIMALS, frame_label
from osnowa.formats.pages.layout import COORDINATE_DECIMALS, Fact, Page, to_the_second
from osnowa.formats.pages.lineage import MOST_INPUTS, describe_options
from osnowa.formats.units import MM
from osnowa.geodesy.reference.frame import COMPASS


class ShortLineage(NamedTuple):
    own: LineageDocument  # it only names its parents
    parents: dict[str, list[Parent]]  # of the result and of the nearest results behind it


def sheet_page(point: str, shown: HistoryEntry, newest: HistoryEntry, register: RegisterEntry) -> Page:
    """`shown` is the version of the date that was asked for."""
    facts = [*_coordinates(shown, register["axes"]), ("System", describe_system(register))]
    facts.append(("Version", f"{shown['version']}, of {to_the_second(shown['published_at'])} UTC"))
    page = Page(f"Point {point}", facts=facts)
    if "position_publication" not in shown and "height_publication" not in shown:
        changes = shown["changes"]
        renamed = [each["id"] for each in changes if each["former_name"] == point]
        cause = f"renamed {renamed[0]}" if renamed else "retired" if changes else "withdrawn"
        page.verdict = f"Not in force: it was {cause}" + (f" ({shown['reason']})." if shown["reason"] else ".")
        page.good = False
    elif shown["version"] != newest["version"]:
        page.verdict = f"This is an earlier version. It has changed since, last on {newest['published_at'][:10]}."
        page.good = False
    return page


def describe_system(register: RegisterEntry) -> str:
    parts = [register["crs"], frame_label(register.get("reference_frame"))]
    if (epoch := register.get("epoch")) is not None:
        parts.append(f"epoch {epoch:.{EPOCH_DECIMALS}f}")
    unnamed = "on the ellipsoid, in no named frame" if "model" in register else "local, with no name"
    return ", ".join(filter(None, parts)) or unnamed


def source_facts(source: PublicationEntry) -> list[Fact]:
    when = to_the_second(source["published_at"])
    facts = [
        ("From", source["result"] or f"the import of {source['file']}"),
        ("Published", f"by {source['author']} at {when} UTC, as entry {source['publication']}"),
    ]
    if source["reason"]:
        facts.append(("Reason", source["reason"]))
    if source["overrides"]:
        facts.append(("Overruled", ", ".join(source["overrides"])))
    return facts


def lineage_facts(lineage: ShortLineage) -> list[Fact]:
    own = lineage.own
    facts = [
        (
            "Computed",
            f"by job {own['job']} at {to_the_second(own['created_at'])} UTC, with Osnowa {own['program_version']}",
        ),
        ("Options", describe_options(own["options"])),
    ]
    if own["ties"]:
        facts.append(("Tie points", f"{name_some(own['ties'])} ({own['method']})"))
    for revision in own["inputs"][:MOST_INPUTS]:
        facts.append(("Input", f"{revision['network']}, revision {revision['revision']}"))
        facts += [("File", f"{file['name']}, SHA-256 {file['checksum']}") for file in revision["files"][:MOST_INPUTS]]
    for result, parents in lineage.parents.items():
        described = [f"{parent.relation.replace('-', ' ')} {parent.result}" for parent in parents]
        facts.append((result, name_some(described) or "stands on no other result"))
    return facts


def _coordinates(state: Mapping[str, Any], axes: str) -> Iterator[Fact]:
    in_metres = f"{{:.{COORDINATE_DECIMALS}f}} m"
    in_degrees = f"{{:.{DEGREE_DECIMALS}f}}°"
    listed = (
        (f"x ({COMPASS[axes[0]]})", "x", in_metres, "sx"),
        (f"y ({COMPASS[axes[1]]})", "y", in_metres, "sy"),
        ("Latitude", "latitude_deg", in_degrees, "sn"),
        ("Longitude", "longitude_deg", in_degrees, "se"),
        ("z (up)", "z", in_metres, "sz"),
        ("Ellipsoidal height", "ellipsoidal_height", in_metres, None),
    )
    for title, key, written, sigma_key in listed:
        if key in state:
            yield title, written.format(state[key]) + (_accuracy(state[sigma_key]) if sigma_key else "")


def _accuracy(sigma: float | None) -> str:
    if sigma is None:
        return ", of unknown accuracy"
    return f" ± {sigma / MM:.1f} mm" if sigma else ", held fixed"

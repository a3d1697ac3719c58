"""What a page says of a network on the ellipsoid: its frame, epoch and geoid, and the transformations applied."""

from collections.abc import Iterator, Sequence

from osnowa.formats.documents.places import EarthKeys
from osnowa.formats.pages.layout import COORDINATE_DECIMALS, Column, Fact, Listing, millimetres, named
from osnowa.formats.units import MM
from osnowa.geodesy.reference.helmert import FrameChange
from osnowa.geodesy.reference.terrestrial import USUAL_FRAMES

DEGREE_DECIMALS = 9  # a tenth of a millimetre on the ground
EPOCH_DECIMALS = 3  # so that each day has its own

_CHANGES_NOTE = "accuracy: as the publisher of the transformation states it. The deviations do not include it."


def earth_facts(document: EarthKeys) -> list[Fact]:
    """There are none in the local model."""
    if "model" not in document:
        return []
    return [
        ("Model", document["model"]),
        ("Frame", frame_and_epoch(document["reference_frame"], document["epoch"])),
        ("Geoid", document["geoid"] or "none, so z is the height above the ellipsoid"),
    ]


def earth_lines(document: EarthKeys) -> Iterator[str]:
    """The facts and the transformations, as lines of a lineage."""
    if facts := earth_facts(document):
        yield "; ".join(f"{name.lower()}: {text}" for name, text in facts)
    for change in document.get("frame_changes", ()):
        accuracy = "not stated" if change["accuracy"] is None else f"{change['accuracy'] / MM:g} mm"
        target = frame_and_epoch(change["target"], change["epoch"])
        yield f"transformed: {change['applied_to']}, from {change['source']} to {target}; accuracy {accuracy}"


def frame_label(reference_frame: str | None) -> str | None:
    """The code, with its name if it is a usual frame's."""
    names = {frame.code: f"{frame.name} ({frame.code})" for frame in USUAL_FRAMES}
    return reference_frame and names.get(reference_frame, reference_frame)


def frame_and_epoch(reference_frame: str | None, epoch: float | None) -> str:
    name = frame_label(reference_frame) or "not named"
    return name if epoch is None else f"{name}, at epoch {round(epoch, EPOCH_DECIMALS)}"


def frame_changes_listing(changes: Sequence[FrameChange]) -> Listing[FrameChange]:
    columns: list[Column[FrameChange]] = [
        *named("applied_to"),
        Column("from", "source"),
        Column("to", "target"),
        Column("epoch", "epoch", EPOCH_DECIMALS),
        millimetres("accuracy", "accuracy"),
        *named("operation"),
    ]
    return Listing("Transformations", columns, changes, note=_CHANGES_NOTE)


def geographic_columns() -> list[Column]:
    return [
        Column("latitude [°]", "latitude_deg", DEGREE_DECIMALS),
        Column("longitude [°]", "longitude_deg", DEGREE_DECIMALS),
        Column("h [m]", "ellipsoidal_height", COORDINATE_DECIMALS),
    ]

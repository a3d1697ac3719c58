"""What publishing would change, laid out for people."""

from osnowa.formats.documents.server import PreviewDocument
from osnowa.formats.pages.layout import Column, Listing, Page, coordinate_columns, counted, millimetres, per_axis
from osnowa.formats.units import MM


def preview_page(preview: PreviewDocument) -> Page:
    points = preview["points"]
    total = preview["new_points"] + preview["changed_points"]
    columns = [
        Column("point", "id"),
        Column("change", lambda row: "new" if row["is_new"] else "new version"),
        millimetres("shift", "distance"),
        *per_axis("d{}", "shift.{}"),
        *(Column(each.title, f"coordinates.{each.source}", each.decimals) for each in coordinate_columns(None)),
    ]
    note = f"The first {len(points):,} of {total:,}, the largest shifts first." if total > len(points) else ""
    return Page(
        f"What publishing would change in the register {preview['register']}",
        verdict=_verdict(preview),
        good=False if preview["refusals"] else None,
        listings=[Listing("Points that would change", columns, points, note=note)],
        warnings=preview["warnings"],
    )


def _verdict(preview: PreviewDocument) -> str:
    if preview["refusals"]:
        return "It would be refused."
    changes = []
    if preview["new_points"]:
        changes.append(counted(preview["new_points"], "new point"))
    if preview["changed_points"]:
        largest = preview["points"][0].get("distance", 0)
        changes.append(
            f"a new version of {counted(preview['changed_points'], 'point')}, moved by up to {largest / MM:.1f} mm"
        )
    return f"It would put in force {', and '.join(changes)}." if changes else "No point would change."

"""Results as JSON documents: metres, in the network's own axes, with any other unit in the key's name."""

import math

from osnowa.core.collector import collector_paused
from osnowa.formats.documents.values import Document, in_field_units, records
from osnowa.formats.units import CC, GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.tables import ResultTables
from osnowa.geodesy.network.tables import Table, take

_SUMMARY = (
    *("axes", "clockwise", "crs", "observation_count", "unknown_count", "defect", "degrees_of_freedom"),
    *("weighted_squares", "sigma0_ratio", "confidence", "aposteriori", "critical_residual", "suspect_count"),
    *("iterations", "final_check", "warnings", "findings"),
)


def result_document(tables: ResultTables, *, residuals: bool = False, sides: bool = False) -> Document:
    """`residuals` adds every observation and orientation, and `sides` the relative ellipses."""
    summary, details = tables.summary, tables.summary["details"]
    document: Document = {key: value for key, value in summary.items() if key in _SUMMARY}
    if stored := tables.provenance:
        parents = [parent._asdict() for parent in stored.parents]
        document = vars(stored) | {"parents": parents, "created_at": stored.created_at.isoformat()} | document
    tested = summary["sigma0_ratio"] is not None
    document["global_test"] = (
        {"passed": summary["passed"], "lower": summary["ratio_lower"], "upper": summary["ratio_upper"]}
        if tested
        else None
    )
    document |= in_field_units(details)
    if "rejected" in details:
        document["rejected"] = [_rejection(dict(entry)) for entry in details["rejected"]]
    with collector_paused():
        factor, listed = summary["confidence_factor"], tables.points["own"] | (document.get("method") != "feed-back")
        document["points"] = point_entries(take(tables.points, listed), factor)
        if not listed.all():
            document["other_points"] = point_entries(take(tables.points, ~listed), factor)
        document["worst_residuals"] = observation_entries(tables.worst)
        if residuals:
            document["observations"] = observation_entries(tables.observations())
            document["orientations"] = [
                {
                    "station": row["station"],
                    "set": row["direction_set"],
                    "orientation_gon": row["value"] / GON,
                    "sigma_cc": row["sigma"] / CC,
                }
                for row in records(tables.orientations())
            ]
        if sides:
            document["sides"] = [_side(row) for row in records(tables.sides())]
    return document


def point_entries(table: Table, confidence_factor: float) -> list[Document]:
    """`covariance` is a priori, over the axes that the point has; deviations and ellipses are as reported."""
    names = ["point", "position_role", "height_role", "x", "y", "z", "sx", "sy", "sz"]
    names += ["qxx", "qxy", "qyy", "qxz", "qyz", "qzz"]
    columns = [*(table[name] for name in names), table["ellipse_a"], table["ellipse_b"], table["ellipse_bearing"] / GON]
    entries = []
    for name, flat, high, x, y, z, sx, sy, sz, xx, xy, yy, xz, yz, zz, a, b, bearing in zip(
        *(c.tolist() for c in columns), strict=True
    ):
        if not flat:
            entries.append({"id": name, "role": high, "z": z, "sz": sz, "covariance": [[zz]]})
            continue
        entry = {"id": name, "role": flat, "x": x, "y": y, "sx": sx, "sy": sy, "covariance": [[xx, xy], [xy, yy]]}
        if high:
            entry |= {"height_role": high, "z": z, "sz": sz, "covariance": [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]}
        entry["position_error"] = math.hypot(sx, sy)
        entry["ellipse"] = {"a": a, "b": b, "bearing_gon": bearing}
        entry["confidence_ellipse"] = {"a": a * confidence_factor, "b": b * confidence_factor}
        entries.append(entry)
    return entries


def observation_entries(table: Table) -> list[Document]:
    entries = []
    for row in records(table):
        entry = {"type": row["type"], "from": row["station"], "to": row["target"]}
        entry |= {key: row[key] for key in ("backsight", "key", "file", "line", "in_degrees") if row[key]} | {
            "status": row["status"]
        }
        large, small = (
            (("_gon", GON), ("_cc", CC)) if types.ANGULAR[types.KINDS[row["type"]]] else (("", 1.0), ("", 1.0))
        )
        row["observed"] = row["value"]
        for keys, (suffix, unit) in (
            (("observed", "adjusted"), large),
            (("sigma", "residual", "adjusted_sigma", "detectable", "reduction"), small),
        ):
            entry |= {
                key + suffix: None if row[key] is None else row[key] / unit
                for key in keys
                if key != "reduction" or row[key] is not None
            }
        entry |= {key: row[key] for key in ("redundancy", "standardised", "external")}
        entries.append(entry | ({} if row["weight_factor"] is None else {"weight_factor": row["weight_factor"]}))
    return entries


def _rejection(entry: Document) -> Document:
    angular = types.ANGULAR[types.KINDS[entry["type"]]]
    return in_field_units({"error_rad" if angular and key == "error" else key: value for key, value in entry.items()})


def _side(row: Document) -> Document:
    side = {"from": row["first"], "to": row["second"]}
    if row["ellipse_a"] is not None:
        side["ellipse"] = {"a": row["ellipse_a"], "b": row["ellipse_b"], "bearing_gon": row["ellipse_bearing"] / GON}
    return side | ({} if row["sz"] is None else {"sz": row["sz"]})

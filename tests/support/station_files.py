"""A simulated survey on the ellipsoid as a reader gives it, and as tables of plane coordinates."""

from dataclasses import replace

import numpy as np
import pyproj

from osnowa import ReadOptions
from osnowa.formats.readers.completion import finished
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Role, SourceFile
from osnowa.geodesy.network.placing import Globe


def recorded(survey, *, ellipsoidal=True, off=0.0, roles=None, **geodetic):
    """As from DNA. Points that are not fixed start `off` metres to the north."""
    network = survey.network()
    roles = (
        np.where(network.points.roles == Role.DATUM, Role.ADJUSTED, network.points.roles) if roles is None else roles
    )
    places = np.array([(at.latitude, at.longitude, at.height if ellipsoidal else at.z) for at in survey.marks()])
    places[:, 0] += off / 6.37e6 * (roles[:, 0] != Role.FIXED)
    count = len(network.observations)
    network = replace(network, crs=None, earth=None, files=(SourceFile("survey.msr", ""),))
    network = network.with_points(coordinates=np.full_like(places, np.nan), roles=roles.astype(np.int8))
    network = network.with_observations(file=np.zeros(count, np.int16), line=np.arange(count, dtype=np.int32) + 1)
    draft = Draft()
    draft.add_file("survey.msr", "")
    return Recorded(draft, network, geodetic=Geodetic(places, np.full(len(places), ellipsoidal), **geodetic))


def read(source, **options):
    return finished(source, ReadOptions(**options))


def in_result_frame(adjustment):
    globe = Globe.of(adjustment.network)
    places = globe.placed(adjustment.coordinates).places
    return places.ellipsoid.geocentric(*globe.in_result_frame(places))


def codes(adjustment_or_network):
    return [finding.code for finding in adjustment_or_network.findings]


def write_tables(folder, survey, *, started=True, heights=True):
    """In EPSG:2178. Without `started`, only the fixed points have coordinates."""
    to_map = pyproj.Transformer.from_crs(9702, 2178)
    lines = ["id,x,y,z,role"]
    for number, mark in enumerate(survey.marks()):
        x, y = to_map.transform(np.degrees(mark.latitude), np.degrees(mark.longitude))
        z = f"{mark.z:.6f}" if heights else ""
        if number in survey.fixed:
            lines.append(f"P{number},{x:.6f},{y:.6f},{z},fixed")
        else:
            lines.append(f"P{number},{x + 2:.0f},{y - 3:.0f},{z},new" if started else f"P{number},,,,new")
    (folder / "points.csv").write_text("\n".join(lines))

    lines = ["type,from,to,value,sigma,from_dh,to_dh,dx,dy,dz,sx,sy,sz"]
    for row, (name, (station, target), (from_dh, to_dh), _) in enumerate(survey.rows):
        value = survey.values[row]
        if name == "baseline-x":
            components = ",".join(f"{each:.6f}" for each in survey.values[row : row + 3])
            lines.append(f"vector,P{station},P{target},,,,,{components},5,5,5")
        elif not name.startswith("baseline"):
            value = value * 200 / np.pi % 400 if name in ("direction", "zenith-angle") else value
            raised = f"{from_dh},{to_dh}" if name in ("slope-distance", "zenith-angle") else ","
            lines.append(f"{name},P{station},P{target},{value:.9f},3,{raised},,,,,,")
    (folder / "observations.csv").write_text("\n".join(lines))
    return folder

"""A SINEX file as a list of coordinates, with their joint covariance on the map."""

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Sparse
from osnowa.geodesy.network.coordinate_list import CoordinateList
from osnowa.geodesy.network.joint_covariance import JointCovariance
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.ellipsoid import transformed
from osnowa.geodesy.reference.footing import Footing


def list_of_positions(network: Network) -> CoordinateList:
    """Of a network that was read from SINEX. Its points start about where they are observed, so one step will do."""
    points = network.points
    repeated = tuple(points.ids[np.bincount(network.observations.station) > 3])
    if repeated:
        text = f"{network.files[0].name}: a list has one position of each point, but --alias gives two to "
        raise InputError(Finding(Code.BAD_POINT, text + name_some(repeated), repeated))

    globe = Globe.of(network)
    start = globe.placed(points.coordinates)
    to_map = np.linalg.inv(start.from_map) @ start.places.horizon
    by_point = np.argsort(network.observations.station, kind="stable")
    misclosures = network.observations.value[by_point].reshape(-1, 3) - start.places.geocentric
    coordinates = points.coordinates + transformed(to_map, misclosures)
    jacobian = sparse.csr_array(sparse.block_diag(to_map))
    matrix = jacobian @ _covariance_of(network)[by_point][:, by_point] @ jacobian.T
    earth = globe.earth
    return CoordinateList(
        ids=points.ids,
        coordinates=coordinates,
        sigmas=np.sqrt(matrix.diagonal()).reshape(-1, 3),
        frame=network.frame,
        crs=network.crs,
        file=network.files[0],
        findings=(*network.findings, *_geoid_warnings(network.files[0].name, earth.geoid_source)),
        covariance=JointCovariance(points.ids, matrix, network.sheet),
        footing=Footing(earth.reference_frame, earth.epoch, earth.geoid_source),
        geoid_heights=globe.in_result_frame(globe.placed(coordinates).places).height - coordinates[:, 2],
    )


def _covariance_of(network: Network) -> Sparse:
    stated = network.covariances
    size = len(network.observations)
    upper = sparse.csr_array((stated.value, (stated.first, stated.second)), shape=(size, size))
    return sparse.csr_array(upper + upper.T + sparse.diags_array(network.observations.sigma**2))


def _geoid_warnings(file: str, geoid_source: str | None) -> list[Finding]:
    text = (
        f"{file}: with no geoid, z is the height above the ellipsoid, which levelling cannot be tied to. "
        "Give --geoid or --geoid-height for orthometric heights."
    )
    return [] if geoid_source else [Finding(Code.NO_GEOID, text)]

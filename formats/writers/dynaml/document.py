"""The whole file, and the warnings of what it does not say."""

from dataclasses import replace
from itertools import chain
from xml.sax.saxutils import quoteattr

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.formats import dna_schema as schema
from osnowa.formats.writers.dynaml.markup import date_of, leaves
from osnowa.formats.writers.dynaml.measurements import measurement_lines
from osnowa.formats.writers.dynaml.stations import holding_rows, station_lines
from osnowa.formats.writers.gama import Xml
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.terrestrial import frame_named

# Metres. It lets WGS 84 pass for GRS80, as their axes differ by 0.1 mm, and no classical ellipsoid.
SAME_ELLIPSOID = 0.001


def dynaml_of_network(network: Network) -> Xml:
    """Raises InputError for a model, ellipsoid, type or correlation that the format does not have."""
    globe = _globe_of(network)
    places = globe.placed(network.points.coordinates).places
    holds = holding_rows(network, places)
    measured = replace(
        network, observations=network.observations.take(~holds), covariances=network.covariances.among(~holds)
    )
    frame, epoch = _frame_and_epoch(globe.earth)
    records = chain(
        station_lines(network, places, holds),
        measurement_lines(measured, places, leaves(("ReferenceFrame", "Epoch"), (frame, epoch))),
    )
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        f'<{schema.ROOT} type="Combined File" referenceframe={quoteattr(frame)} epoch="{epoch}">',
        *records,
        f"</{schema.ROOT}>\n",
    ]
    texts = [*_unsaid(network, globe.earth), *_changed_roles(network)]
    return Xml("\n".join(lines), [Finding(Code.INCOMPLETE_EXPORT, text) for text in texts])


def _globe_of(network: Network) -> Globe:
    if network.earth is None:
        text = "DynaML holds only networks on the ellipsoid, and this one is local; export it as Gama XML (.gkf)"
        raise InputError(Finding(Code.INCOMPLETE_EXPORT, text))
    globe = Globe.of(network)
    ellipsoid = globe.chart.ellipsoid
    misfit = (
        abs(ellipsoid.major_axis - GRS80.major_axis) + abs(ellipsoid.flattening - GRS80.flattening) * GRS80.major_axis
    )
    if misfit > SAME_ELLIPSOID:
        text = (
            f"DynaML holds only coordinates on GRS80, and {network.crs} has another ellipsoid; export a table instead"
        )
        raise InputError(Finding(Code.INCOMPLETE_EXPORT, text))
    return globe


def _frame_and_epoch(earth: Earth) -> tuple[str, str]:
    """Those of the observations. If the result is in another frame, the last change led there."""
    if earth.to_observed is not None:
        change = earth.frame_changes[-1]
        frame, epoch = change["source"], change["epoch"]
    else:
        frame = frame_named(earth.reference_frame).name if earth.reference_frame else schema.DEFAULT_FRAME
        epoch = earth.epoch
    return frame, date_of(epoch or schema.DEFAULT_EPOCH)


def _unsaid(network: Network, earth: Earth) -> list[str]:
    texts = []
    if flags := _flags_to_read_back(network, earth):
        texts.append(f"DynaML cannot say all of this network; read it back with {' '.join(flags)}.")
    if earth.reference_frame is None:
        texts.append(
            f"DynaML needs a reference frame, and this network names none; the file says {schema.DEFAULT_FRAME}, "
            "the format's default. Name the true one with --frame when the network is read."
        )
    if network.settings.aposteriori:
        texts.append("This network reports a posteriori deviations; read back from DynaML, they are a priori.")
    return texts


def _flags_to_read_back(network: Network, earth: Earth) -> list[str]:
    """The command's flags for what the format has no element."""
    flags = []
    if earth.geoid_source is not None:
        is_file = any(file.name == earth.geoid_source for file in network.files)
        flags.append(f"--geoid {earth.geoid_source}" if is_file else f"--geoid-height {np.nanmax(earth.geoid.height)}")
    if earth.to_observed is not None:
        flags.append(f"--frame {earth.reference_frame}")
        flags += [] if earth.epoch is None else [f"--epoch {earth.epoch:.4f}"]
    if not is_own_map(network.crs):
        flags.append(f"--crs {network.crs}")
    if earth.refraction and np.isin(network.observations.kind, (schema.KINDS["V"], schema.KINDS["Z"])).any():
        flags.append(f"--refraction {earth.refraction}")
    if network.settings.estimate:
        flags.append(f"--estimate {','.join(network.settings.estimate)}")
    is_unlevelled = np.isnan(network.points.coordinates[:, 2]) & (network.points.roles[:, 2] == Role.UNUSED)
    if is_unlevelled.any() and types.HORIZONTAL[network.observations.kind].any():
        flags.append(f"--model ellipsoid --height {earth.assumed_height + np.nanmedian(earth.geoid.height):.3f}")
    return flags


def _changed_roles(network: Network) -> list[str]:
    """A station is held or free. With none held, all are the datum."""
    roles = network.points.roles
    observed = network.observed_axes()
    texts = []
    in_datum = (roles == Role.DATUM) & observed
    if (in_datum.any(axis=0) & ((roles != Role.DATUM) & observed).any(axis=0)).any():
        texts.append("DynaML has no datum points: they are written as free, so the file has another datum.")
    idle = ((roles == Role.UNUSED) & observed).any(axis=1)
    if idle.any():
        names = name_some(network.points.ids[idle].tolist())
        texts.append(f"DynaML has no coordinates without a role, so these are written as free: {names}.")
    return texts

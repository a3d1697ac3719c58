"""What follows every reader: deviations, the means of faces and rounds, the checks, and the corrections."""

from dataclasses import replace

import numpy as np

from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.corrections import corrected, warn_of_assumed_height, with_corrections_noted
from osnowa.formats.readers.default_sigmas import require_instrument_sigmas, with_default_sigmas
from osnowa.formats.readers.freeing import freed, on_recorded_coordinates
from osnowa.formats.readers.meaning import meaned
from osnowa.formats.readers.placing.model import is_on_ellipsoid
from osnowa.formats.readers.placing.steps import Placing
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy.adjustment.parameters import with_estimate
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import as_recorded
from osnowa.geodesy.reduction.plane import mark_unreduced
from osnowa.geodesy.reference.systems import canonical_crs


def inspected(recorded: Recorded, options: ReadOptions) -> Network:
    """The network as far as it goes without deviations. Raises InputError with all that could not be read."""
    draft = recorded.draft
    draft.raise_faults(recorded.network)
    if not is_on_ellipsoid(recorded, options):
        network = meaned(recorded, with_default_sigmas(recorded, options))
        return _annotated(recorded, with_corrections_noted(recorded, network, options))

    placing = Placing(recorded, options)
    recorded = placing.recorded
    draft.raise_faults(recorded.network)
    network = meaned(recorded, placing.in_one_frame(with_default_sigmas(recorded, options)))
    network = placing.with_heights(network, is_sound=False)
    return _annotated(recorded, with_corrections_noted(recorded, network, _without_curvature(options)))


def finished(recorded: Recorded, options: ReadOptions) -> Network:
    """The network, completed by the options, with its warnings. Raises InputError with all its faults."""
    if recorded.incomplete:
        raise recorded.incomplete
    return _on_ellipsoid(recorded, options) if is_on_ellipsoid(recorded, options) else _local(recorded, options)


def _local(recorded: Recorded, options: ReadOptions) -> Network:
    draft = recorded.draft
    network = meaned(recorded, _with_sigmas(recorded, options))
    if options.crs:
        network = replace(network, crs=canonical_crs(options.crs))
    if options.unreduced:
        network = mark_unreduced(network, options.height)
    network = draft.validated(network, planned=options.planned)

    if options.unreduced and options.height is None:
        warn_of_assumed_height(draft, network)
    if options.free:
        network = on_recorded_coordinates(draft, freed(draft, network))
    network = with_estimate(network, options.estimate)
    return _annotated(recorded, corrected(recorded, network, options))


def _on_ellipsoid(recorded: Recorded, options: ReadOptions) -> Network:
    placing = Placing(recorded, options)
    recorded = placing.recorded
    network = meaned(recorded, placing.in_one_frame(_with_sigmas(recorded, options)))
    network = recorded.draft.validated(network, planned=options.planned)
    network = placing.with_heights(placing.with_datum(network), is_sound=True)
    network = with_estimate(network, options.estimate)
    return _annotated(recorded, corrected(recorded, network, _without_curvature(options)))


def _with_sigmas(recorded: Recorded, options: ReadOptions) -> Network:
    network = with_default_sigmas(recorded, options)
    require_instrument_sigmas(recorded, network)
    return network


def _without_curvature(options: ReadOptions) -> ReadOptions:
    """On the ellipsoid it is in the geometry, and no angle is corrected for it."""
    return replace(options, curvature=False)


def _annotated(recorded: Recorded, network: Network) -> Network:
    """With its warnings and, if its values are no longer those that were recorded, with these too."""
    if not np.array_equal(network.observations.value, recorded.network.observations.value, equal_nan=True):
        network = replace(network, reading=replace(network.reading, raw=as_recorded(recorded.network)))
    return recorded.draft.annotated(network)

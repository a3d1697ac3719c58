"""The arguments of those formulas whose commands take something else: a file, or a photograph's size."""

from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.tables.point_tables import read_coordinate_list
from osnowa.geodesy.analysis.rosettes import photo_base
from osnowa.surveys.analyses.registry import MapOptions, RosetteChainOptions


def map_arguments(options: MapOptions) -> dict[str, object]:
    """The file is read here, since a worker may not see it."""
    known = read_coordinate_list(Path(options.file), ReadOptions(encoding=options.encoding, axes=options.axes))
    return {
        "points": known.positions(options.points),
        "angle_sigma": options.angle_sigma,
        "method": options.method,
        "cells": options.cells,
        "axes": options.axes,
    }


def rosette_chain_arguments(options: RosetteChainOptions) -> dict[str, object]:
    if (options.base is None) == (options.photo_scale is None):
        raise InputError("give either --base or --photo-scale")
    base = options.base
    if options.photo_scale is not None:
        base = photo_base(options.photo_scale, options.photo_format_cm / 100, options.overlap_percent / 100)
    return {
        "base": base,
        "angle_sigma": options.angle_sigma,
        "start_sigma": options.start_sigma,
        "rosettes": options.rosettes,
        "tolerance": options.tolerance,
    }

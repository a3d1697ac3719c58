"""The reference frames of a network. It is adjusted in that of its stations, and the result then goes to another."""

from dataclasses import dataclass

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import NO_FILE
from osnowa.geodesy.reference.helmert import FrameChange, Helmert
from osnowa.geodesy.reference.terrestrial import ReferenceFrame, frame_named, frame_of, same_epoch
from osnowa.geodesy.reference.transformations import Transformation, same_frame, transformation

# Metres. Operations between realisations of the ITRS are stated to a few centimetres; a worse one is a convention.
DOUBTFUL_ACCURACY = 0.05

_PLATES_MOVE = "the plates move by up to 10 cm a year, and there are no velocities"


@dataclass(frozen=True)
class Dated:
    """A frame at an epoch. Either is None if nothing states it."""

    frame: ReferenceFrame | None
    epoch: float | None

    @property
    def drifts(self) -> bool:
        """Whether coordinates in it change with time. In an unknown frame they may."""
        return self.frame is None or self.frame.is_dynamic

    def __str__(self) -> str:
        name = self.frame.name if self.frame else "an unnamed frame"
        return f"{name} at {self.epoch:.3f}" if self.drifts and self.epoch is not None else name


@dataclass(frozen=True)
class Frames:
    stations: Dated
    result: Dated
    crs_holds_result: bool  # if not, --crs describes only the tables that were read


def frames_of(recorded: Recorded, options: ReadOptions) -> Frames:
    """Raises InputError if --crs is in another frame than the stations' file and --frame ask for."""
    geodetic = recorded.geodetic
    asked = frame_named(options.frame) if options.frame else None
    of_crs = frame_of(options.crs) if options.crs else None
    if geodetic is None or not recorded.states_control:
        stations, result = of_crs or asked, asked or of_crs
    elif geodetic.reference_frame is None:
        stations, result = asked or of_crs, of_crs or asked
        if asked is None and of_crs is not None and not of_crs.is_dynamic:
            _warn_of_declared(recorded.draft, of_crs)
    else:
        stations = frame_named(geodetic.reference_frame)
        result = asked or stations
        if of_crs is not None and not same_frame(of_crs.code, result.code):
            raise _crs_elsewhere(str(options.crs), of_crs, result)

    stated = geodetic.epoch if geodetic else None
    wanted = options.decimal_epoch
    crs_holds_result = of_crs is None or result is None or same_frame(of_crs.code, result.code)
    return Frames(Dated(stations, stated or wanted), Dated(result, wanted or stated), crs_holds_result)


class FrameLog:
    """Finds the transformations of one network, which lies about the geocentric point `near`, and records them."""

    def __init__(self, draft: Draft, near: Floats) -> None:
        self.changes: list[FrameChange] = []
        self._draft = draft
        self._near = near

    def between(self, source: Dated, target: Dated, applied_to: str) -> Helmert | None:
        """None if nothing moves. Between two dynamic frames, what is moved stays at its own epoch."""
        if source.frame is None or target.frame is None or source.frame == target.frame:
            return None
        # In a frame that is fixed to a plate the epoch is only a label, so that of a dynamic one counts.
        epoch = target.epoch if target.drifts and not source.drifts else source.epoch
        found = transformation(source.frame, target.frame, epoch, self._near)
        self.changes.append(
            FrameChange(
                applied_to=applied_to,
                source=source.frame.name,
                target=target.frame.name,
                epoch=epoch,
                operation=found.operation,
                accuracy=found.accuracy,
            )
        )
        self._warn_of_doubts(found, f"The transformation from {source.frame.name} to {target.frame.name}")
        return found.helmert

    def to_observed(self, frames: Frames) -> Helmert | None:
        """From the frame of the result back to that of the stations. Raises InputError if there is no sound way."""
        stations, result = frames.stations, frames.result
        if needs_velocities(stations, result):
            raise InputError(Finding(Code.NO_TRANSFORMATION, _no_velocities(stations, result)))
        forwards = self.between(stations, result, "the result")
        if stations.frame is not None:
            moved = "" if str(stations) == str(result) else f", and its result is given in {result}"
            self._draft.understand(NO_FILE, f"The network is adjusted in {stations}{moved}.")
        return forwards.inverse() if forwards else None

    def _warn_of_doubts(self, found: Transformation, subject: str) -> None:
        if found.accuracy > DOUBTFUL_ACCURACY:
            text = f"{subject} is stated to only {found.accuracy:g} m, which the deviations do not include."
            self._draft.warn(Finding(Code.NO_TRANSFORMATION, text))
        if not found.is_in_area:
            text = f"{subject} was published for another part of the world. Check the frames, and the coordinates."
            self._draft.warn(Finding(Code.NO_TRANSFORMATION, text))


def needs_velocities(source: Dated, target: Dated) -> bool:
    """A transformation to or from a frame that is fixed to a plate holds the plate's motion. No other does."""
    return source.drifts and target.drifts and not same_epoch(source.epoch, target.epoch)


def no_velocities(subject: str, source: Dated, target: Dated) -> str:
    return f"{subject} cannot go from {source} to {target}, as {_PLATES_MOVE}"


def _no_velocities(stations: Dated, result: Dated) -> str:
    remedy = "leave out --epoch, or give a --frame that is fixed to the plate, such as ETRF2000 or GDA2020"
    if stations.frame is None:
        remedy = "leave out --epoch, or name the frame with --frame if it is fixed to the plate"
    return f"{no_velocities('the coordinates', stations, result)}; {remedy}"


def _crs_elsewhere(crs: str, of_crs: ReferenceFrame, result: ReferenceFrame) -> InputError:
    text = (
        f"--crs {crs} is in {of_crs.name}, but the result would be in {result.name}; "
        f"give --frame {of_crs.code} to transform it, or a --crs of {result.name}"
    )
    return InputError(Finding(Code.NO_TRANSFORMATION, text))


def _warn_of_declared(draft: Draft, frame: ReferenceFrame) -> None:
    text = (
        f"The file names no reference frame, so it is taken to be in {frame.name}, as --crs is. If it is in an ITRF, "
        "that is wrong by up to metres; name its frame with --frame, and it is transformed."
    )
    draft.warn(Finding(Code.ASSUMED_UNIT, text))

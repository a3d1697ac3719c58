"""The values of one STAR*NET line, with their deviations and heights. Its stations may be known only later."""

import math
from dataclasses import dataclass

from osnowa.formats.readers.instruments.record_fields import DamagedRecordError, bad_field
from osnowa.formats.readers.instruments.starnet_values import DEFAULT, FIXED, Settings, expect_words, is_mark
from osnowa.formats.readers.messages import shortened
from osnowa.geodesy.observations.base import ObservationType
from osnowa.geodesy.observations.distances import DISTANCE, SLOPE_DISTANCE
from osnowa.geodesy.observations.horizontal_angles import AZIMUTH
from osnowa.geodesy.observations.linear import HEIGHT_DIFFERENCE
from osnowa.geodesy.observations.zenith_angles import ZENITH_ANGLE


@dataclass(slots=True)
class Reading:
    kind: ObservationType
    value: float
    sigma: float  # as `Settings.sigma` gives it
    is_fixed: bool
    instrument_height: float = 0.0
    target_height: float = 0.0
    length: float = math.nan  # which weights a height difference
    direction_set: int | None = None
    second_face: bool = False


def distance_and_vertical(settings: Settings) -> tuple[ObservationType, ObservationType]:
    if settings.is_3d and not settings.has_delta:
        return SLOPE_DISTANCE, ZENITH_ANGLE
    return DISTANCE, HEIGHT_DIFFERENCE


def measured_with(settings: Settings, angle: ObservationType, words: list[str]) -> list[ObservationType]:
    """The kinds in a line that has an angle, a distance, and perhaps a vertical value."""
    distance, vertical = distance_and_vertical(settings)
    has_vertical = settings.is_3d and len(words) > 2 and not is_mark(words[2]) and "/" not in words[2]
    return [angle, distance, vertical] if has_vertical else [angle, distance]


def readings_of(settings: Settings, kinds: list[ObservationType], words: list[str]) -> list[Reading]:
    """One of each kind, from `values [deviations] [hi/ht]`."""
    instrument_height = target_height = 0.0
    if words and "/" in words[-1]:
        instrument_height, target_height = settings.heights(words[-1])
        words = words[:-1]
    expect_words(words, len(kinds))
    marks = deviations(words[len(kinds) :], len(kinds))
    readings: list[Reading] = []
    for kind, word, mark in zip(kinds, words, marks, strict=False):
        reading = Reading(kind, _value(settings, kind, word), settings.sigma(mark, kind.angular), mark == FIXED)
        if kind.raised:
            reading.instrument_height = instrument_height
            reading.target_height = target_height
        elif kind is HEIGHT_DIFFERENCE:
            reading.value += instrument_height - target_height  # from mark to mark
            if readings and readings[-1].value:
                reading.length = readings[-1].value
        readings.append(reading)
    return readings


def deviations(words: list[str], count: int) -> list[str]:
    """One for each of `count` values."""
    if len(words) > count:
        raise DamagedRecordError(f"'{shortened(' '.join(words))}' is more than a deviation for each of {count} values")
    return words + [DEFAULT] * (count - len(words))


def _value(settings: Settings, kind: ObservationType, word: str) -> float:
    if kind is AZIMUTH:
        return settings.azimuth(word)
    value = settings.angle(word, kind.name) if kind.angular else settings.lengths.read(word, kind.name)
    if value < 0 and (kind.is_length or kind is ZENITH_ANGLE):
        raise bad_field(kind.name, word, "is negative")
    return value % math.tau if kind.horizontal else value

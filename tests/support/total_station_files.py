"""Simulated field jobs as JobXML, RW5, SDR33, Nikon RAW, GTS-7 and STAR*NET. They share no code with the product.

Each writer gives the text of a file. The control points are recorded in it, as a surveyor would key them in.
"""

import itertools
import math

from tests.support.field_jobs import GON, packed

METRE = 1.0
FOOT = 0.3048
US_FOOT = 1200 / 3937


def jobxml_file(job, *, prism_constant=-0.0344, ppm=12.5):
    """Its distances lack the constant and the ppm, which the reader must add."""
    ids = (f"{number:08x}" for number in itertools.count(1))
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<JOBFile jobName="ring" version="6.21">', "<FieldBook>"]

    def record(kind, **values):
        identity = next(ids)
        lines.extend([f'<{kind} ID="{identity}">', *_elements(values), f"</{kind}>"])
        return identity

    record("UnitsRecord", DistanceUnits="USSurveyFeet", AngleUnits="Gons")
    for name in job.control:
        north, east, height = job.truth[name]
        record("PointRecord", Name=name, Deleted="false", Grid={"North": north, "East": east, "Elevation": height})
    for set_up in job.set_ups:
        air = record("AtmosphereRecord", PPM=ppm, ApplyPPMToRawDistances="true")
        height = set_up.instrument_height
        station = record("StationRecord", StationName=set_up.station, TheodoliteHeight=height, AtmosphereID=air)
        first = set_up.sights[0]
        back = record("BackBearingRecord", BackSight=first.target, Face1HorizontalCircle=math.degrees(first.direction))
        for sight in set_up.sights:
            target = record("TargetRecord", PrismConstant=prism_constant, TargetHeight=sight.target_height)
            circle = {
                "HorizontalCircle": math.degrees(sight.direction),
                "VerticalCircle": math.degrees(sight.zenith),
                "EDMDistance": (sight.slope - prism_constant) / (1 + ppm / 1e6),
                "Face": f"Face{sight.face}",
            }
            links = {"StationID": station, "BackBearingID": back, "TargetID": target}
            record("PointRecord", Name=sight.target, Deleted="false", Circle=circle, **links)
    return _joined([*lines, "</FieldBook>", "</JOBFile>"])


def rw5_file(job, *, unit=METRE, gon=False):
    angle = _in_gon if gon else _packed
    code = {FOOT: 0, METRE: 1, US_FOOT: 2}[unit]
    lines = ["JB,NMring,DT05-04-2026,TM08:00:00", f"MO,AD0,UN{code},SF1.00000000,EC0,EO0.0,AU{int(gon)}"]
    for name in job.control:
        north, east, height = (value / unit for value in job.truth[name])
        lines.append(f"SP,PN{name},N {north:.4f},E {east:.4f},EL{height:.4f},--pillar, painted")
    for set_up in job.set_ups:
        first = set_up.sights[0]
        lines.append(f"OC,OP{set_up.station},--nail")
        lines.append(f"BK,OP{set_up.station},BP{first.target},BS,BC{angle(first.direction)}")
        for sight in set_up.sights:
            kind = ("B" if sight.target == first.target else "F") + ("D" if sight.face == 1 else "R")
            readings = f"AR{angle(sight.direction)},ZE{angle(sight.zenith)},SD{sight.slope / unit:.4f}"
            lines.append(f"LS,HI{set_up.instrument_height / unit:.4f},HR{sight.target_height / unit:.4f}")
            lines.append(f"{kind},OP{set_up.station},FP{sight.target},{readings},--nail")
    return _joined(lines)


def sdr_record(kind, names=(), numbers=(), widths=(16, 16)):
    """Names set right and numbers left. None leaves a number blank."""
    name_width, number_width = widths
    texts = ["" if value is None else f"{value:.8f}"[:number_width] for value in numbers]
    fields = [name.rjust(name_width) for name in names] + [text.ljust(number_width) for text in texts]
    return kind + "".join(fields) + " " * 16


def sdr_header(flags="111111", version="33"):
    return f"00NMSDR{version} V04-04.02     04-May-26 08:00 {flags}"


def sdr33_file(job, *, unit=METRE, angles="degrees", east_first=False):
    flag, size = {"degrees": (1, math.pi / 180), "gon": (2, GON), "mil": (3, math.tau / 6400)}[angles]
    lines = [sdr_header(f"{flag}{1 if unit == METRE else 2}11{2 if east_first else 1}1")]
    if unit == US_FOOT:
        lines.append("13DU3:US Feet:")
    lines += [sdr_record("08KI", [name], _place(job, name, unit, east_first)) for name in job.control]
    for set_up in job.set_ups:
        first = set_up.sights[0]
        lines.append(sdr_record("02TP", [set_up.station], [None, None, None, set_up.instrument_height / unit]))
        lines.append(sdr_record("07TP", [set_up.station, first.target], [None, first.direction / size]))
        for sight in set_up.sights:
            readings = [sight.slope / unit, sight.zenith / size, sight.direction / size]
            lines.append(sdr_record("03NM", [], [sight.target_height / unit]))
            lines.append(sdr_record(f"09F{sight.face}", [set_up.station, sight.target], readings))
    return _joined(lines)


def nikon_file(job, *, unit=METRE, gon=False, east_first=False, from_horizon=False):
    """The first pointing of each set-up reads zero, since the circle was set after it."""
    angle = _in_gon if gon else _packed
    lines = [
        "CO,Nikon RAW data format V2.00",
        "CO,Dist Units: " + {METRE: "Metres", FOOT: "Feet", US_FOOT: "Feet US"}[unit],
        "CO,Angle Units: " + ("Gons" if gon else "DDDMMSS"),
        "CO,Zero VA: " + ("Horizon" if from_horizon else "Zenith"),
        "CO,Coord Order: " + ("ENZ" if east_first else "NEZ"),
    ]
    lines += [f"MP,{name},,{_listed(_place(job, name, unit, east_first))}," for name in job.control]
    for set_up in job.set_ups:
        first = set_up.sights[0]
        circle = angle(first.direction)
        lines.append(f"ST,{set_up.station},,{first.target},,{set_up.instrument_height / unit:.4f},{circle},{circle}")
        for index, sight in enumerate(set_up.sights):
            kind = "SS" if index and sight.face == 1 else f"F{sight.face}"
            direction = angle(sight.direction if index else 0.0)
            vertical = angle((math.pi / 2 - sight.zenith) % math.tau if from_horizon else sight.zenith)
            lengths = _listed([sight.target_height / unit, sight.slope / unit])
            lines.append(f"{kind},{sight.target},{lengths},{direction},{vertical},08:15:00,")
    return _joined(lines)


def gts7_file(job, *, unit=METRE, gon=False):
    angle = _in_gon if gon else _packed
    lines = ["GTS-700 v3.0", "JOB     ring,", f"UNITS   {'M' if unit == METRE else 'F'},{'G' if gon else 'D'}"]
    for set_up in job.set_ups:
        first = set_up.sights[0]
        lines.append(f"STN     {set_up.station},{set_up.instrument_height / unit:.4f},")
        if set_up.station in job.control:
            lines.append(f"XYZ     {_listed(_place(job, set_up.station, unit, east_first=True))}")
        lines.append(f"BKB     {first.target},{angle(0.0)},{angle(first.direction)}")
        for sight in set_up.sights:
            keyword = "BS" if sight.target == first.target else "SS"
            lines.append(f"{keyword}      {sight.target},{sight.target_height / unit:.4f},nail")
            lines.append(f"SD      {angle(sight.direction)},{angle(sight.zenith)},{sight.slope / unit:.4f}")
    return _joined(lines)


def starnet_file(job, *, unit=METRE, gon=False, east_first=False):
    angle = _in_gon if gon else _dashed
    lengths = {METRE: "Meters", FOOT: "FeetInt", US_FOOT: "FeetUS"}[unit]
    lines = [".3D", f".UNITS {lengths} {'GONS' if gon else 'DMS'}", f".ORDER {'EN' if east_first else 'NE'} AtFromTo"]
    lines += [f"C {name} {_listed(_place(job, name, unit, east_first), ' ')} ! ! !" for name in job.control]
    for set_up in job.set_ups:
        lines.append(f"DB {set_up.station}")
        for sight in set_up.sights:
            heights = _listed([set_up.instrument_height / unit, sight.target_height / unit], "/")
            readings = f"{angle(sight.direction)} {sight.slope / unit:.4f} {angle(sight.zenith)}"
            lines.append(f"DM {sight.target} {readings} {heights}")
        lines.append("DE")
    return _joined(lines)


def _elements(values):
    for tag, value in values.items():
        yield f"<{tag}>{''.join(_elements(value)) if isinstance(value, dict) else value}</{tag}>"


def _place(job, name, unit, east_first):
    north, east, height = (value / unit for value in job.truth[name])
    return [east, north, height] if east_first else [north, east, height]


def _listed(values, separator=","):
    return separator.join(f"{value:.4f}" for value in values)


def _in_gon(angle):
    return f"{angle / GON:.5f}"


def _packed(angle):
    return packed(angle, decimals=1)


def _dashed(angle):
    degrees, digits = _packed(angle).split(".")
    return f"{degrees}-{digits[:2]}-{digits[2:4]}.{digits[4:]}"


def _joined(lines):
    return "\n".join(lines) + "\n"

"""Writing simulated jobs as Leica GSI."""

import math

FOOT = 0.3048
LAST_DIGITS = {  # by the unit's digit, in metres or radians
    ".": 1e-3,
    "0": 1e-3,
    "6": 1e-4,
    "8": 1e-5,
    "1": 1e-3 * FOOT,
    "7": 1e-4 * FOOT,
    "2": 1e-5 * math.pi / 200,
    "3": 1e-5 * math.pi / 180,
    "5": 1e-4 * math.tau / 6400,
}
METHODS = {"BF": 1, "BFFB": 2, "aBF": 3, "aBFFB": 4}


def record(*words, width=8):
    """Each word is its head and its data: a text, or a value in metres or radians."""
    return ("*" if width == 16 else "") + "".join(_word(head, data, width) + " " for head, data in words)


def total_station_gsi(job, *, width=16, angle_unit="2", length_unit="6", coded_stations=False):
    records = []
    for set_up in job.set_ups:
        height = set_up.instrument_height
        if coded_stations:
            records.append([("41", "2"), ("42....", set_up.station), ("43....", height)])
        else:
            north, east, up = job.truth[set_up.station]
            place = [("84..10", east), ("85..10", north), ("86..10", up)]
            records.append([("11", set_up.station), *place, (f"88..1{length_unit}", height)])
        for sight in set_up.sights:
            angles = [(f"21.32{angle_unit}", sight.direction), (f"22.32{angle_unit}", sight.zenith)]
            distance = [(f"31..0{length_unit}", sight.slope), ("51....", "12+034")]
            records.append([("11", sight.target), *angles, *distance, (f"87..1{length_unit}", sight.target_height)])
    return _numbered(records, width)


def level_gsi(job, *, width=16, method="BFFB"):
    records = []
    for line in job.levelled_lines:
        height = 0.0
        records.append([("41", f"?......{METHODS[method]}")])
        records.append([("11", line[0].back), ("83..18", height)])
        for index, set_up in enumerate(line):
            back = [("11", set_up.back), ("32...8", set_up.back_length)]
            fore = [("11", set_up.fore), ("32...8", set_up.fore_length)]
            first = [[*back, ("331.08", set_up.back_reading)], [*fore, ("332.08", set_up.fore_reading)]]
            second = [[*fore, ("336.08", set_up.fore_reading)], [*back, ("335.08", set_up.back_reading)]]
            order = -1 if method.startswith("a") and index % 2 else 1
            records += first[::order]
            if method.endswith("BFFB"):
                records += second[::order]
            height += set_up.back_reading - set_up.fore_reading
            records.append([("11", set_up.fore), ("573..8", 0.0), ("83..08", height)])
    return _numbered(records, width)


def _numbered(records, width):
    lines = []
    for block, ((number, label), *others) in enumerate(records, start=1):
        lines.append(record((f"{number}{block % 10_000:04d}", label), *others, width=width))
    return "\n".join(lines) + "\n"


def _word(head, data, width):
    if isinstance(data, str):
        return f"{head}+{data.rjust(width, '0')}"
    if head[-1] == "4":
        minutes, tenths = divmod(round(math.degrees(data) * 36_000), 600)
        digits = minutes // 60 * 100_000 + minutes % 60 * 1000 + tenths
    else:
        digits = round(data / LAST_DIGITS[head[-1]])
    return f"{head}{digits:+0{width + 1}d}"

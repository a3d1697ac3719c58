"""Writing simulated jobs as Zeiss and Trimble M5."""

import math

from tests.support.field_jobs import packed

UNITS = {"m": 1.0, "ft": 0.3048, "gon": math.pi / 200, "deg": math.pi / 180, "mil": math.tau / 6400}


def record(kind, text, *blocks):
    """Each block is a tag, a value and a unit, as in "SD 12.345 m"."""
    fields = ["{:2} {:>14} {:4}".format(*block.split()) for block in blocks]
    fields += [" " * 22] * (3 - len(fields))
    return f"For M5|Adr 00001|{kind:3} {text:27}|{'|'.join(fields)}| "


def point(name, *blocks, code=""):
    return record("PI1", f"{code:>11}{name:>16}", *blocks)


def staff(name, *blocks, mark=""):
    return record("KD1", f"{name:>8}{mark:5}{1:14}", *blocks)


def total_station_m5(job, *, angle_unit="gon", length_unit="m"):
    """The first sight of each set-up is read before the circle is oriented."""

    def length(tag, value):
        return f"{tag} {value / UNITS[length_unit]:.4f} {length_unit}"

    def angle(tag, value):
        value %= math.tau
        digits = packed(value) if angle_unit == "DMS" else f"{value / UNITS[angle_unit]:.5f}"
        return f"{tag} {digits} {angle_unit}"

    def sighted(sight, turn, code=""):
        values = (length("SD", sight.slope), angle("Hz", sight.direction + turn), angle("V1", sight.zenith))
        return [record("TI", "INPUT", length("th", sight.target_height)), point(sight.target, *values, code=code)]

    lines = []
    for set_up in job.set_ups:
        backsight, *sights = set_up.sights
        north, east, height = job.truth[set_up.station]
        lines.append(record("TI", "KN STAT"))
        lines += sighted(backsight, 0, code="A")
        lines.append(point(set_up.station, length("Y", east), length("X", north), length("Z", height), code="S"))
        lines.append(record("TI", "", angle("Om", set_up.orientation)))
        lines.append(record("TI", "POLAR"))
        lines.append(record("TI", "INPUT", length("ih", set_up.instrument_height)))
        for sight in sights:
            lines += sighted(sight, set_up.orientation)
    return _numbered(lines)


def level_m5(job, *, method="BFFB"):
    lines = []
    for number, line in enumerate(job.levelled_lines, start=1):
        height = 100.0
        lines.append(record("TO", f"Start-Line{method:>11}{number:6}"))
        lines.append(staff(line[0].back, f"Z {height:.5f} m"))
        for index, set_up in enumerate(line):
            back = staff(set_up.back, f"Rb {set_up.back_reading:.5f} m", f"HD {set_up.back_length:.3f} m")
            fore = staff(set_up.fore, f"Rf {set_up.fore_reading:.5f} m", f"HD {set_up.fore_length:.3f} m")
            is_reversed = method.startswith("a") and index % 2 == 1
            readings = {"B": fore, "F": back} if is_reversed else {"B": back, "F": fore}
            lines += [readings[letter] for letter in method.removeprefix("a")]
            height += set_up.back_reading - set_up.fore_reading
            lines.append(staff(set_up.fore, f"Z {height:.5f} m"))
        lines.append(record("TO", f"End-Line{number:19}"))
    return _numbered(lines)


def _numbered(lines):
    return "".join(line.replace("00001", f"{address:05d}", 1) + "\n" for address, line in enumerate(lines, start=1))

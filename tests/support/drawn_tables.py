"""Tables drawn at random, in many layouts and with the habits and slips of real ones."""

import random
from pathlib import Path

NAMES = ["A", "B", "C1", "012", "Żory", "7", "P 5", "M", "NA"]
ROWS = 40

POINT_LAYOUTS = [
    ["id", "x", "y", "z", "role"],
    ["id", "x", "y", "sigma"],
    ["id", "north", "east", "z", "sx", "sy", "role", "remarks"],
    ["id", "x [ft]", "y [ft]", "z [ft]", "role", "height_role"],
]
OBSERVATION_LAYOUTS = [
    ["type", "from", "to", "value", "sigma"],
    ["type", "from", "to", "backsight", "value", "sigma", "unit", "set", "key", "remarks"],
    ["type", "station", "from", "to", "value", "from_dh", "to_dh", "length"],
    ["station", "to", "direction", "distance", "face"],
    ["station", "to", "direction [deg]", "direction-sigma", "set"],
    ["station", "to", "direction [packed]", "slope-distance", "vertical angle", "distance", "from_dh", "to_dh"],
    ["station", "backsight", "foresight", "angle [dms]", "distance"],
    ["from", "to", "dh forward", "dh back", "length"],
    ["from", "to", "dx", "dy", "dz", "sigma", "rxy", "rxz", "ryz"],
    ["station", "to", "direction", "min", "sec"],
    ["station", "angle", "distance"],
]
TYPES = ["direction"] * 4 + ["distance", "Distance", "angle", "height-difference", "zenith-angle", "vertical angle"]

HABITS = ["", "-", "NA", "+1.5", "-0.0", "0.01", "0", "1,400", "1.400", "1 234.5", "12.", "1e2", "−2.5", "2.5 # ok"]
SLIPS = [
    *("x", "1.2.3", "12 m", "3 cc", "999.5", "12-30-36", "12-70-00", "12°30'36\"", "12g30c36cc", "N45-30-40W", "nan"),
    *('"', "ditto", "#5", "//", "'012", '="012"', "\x01", "\xa05", "5\u2003", "\t5", '"a,b;c"', '"a\nb"', '"a""b"'),
    *(' "5"', '"5" ', '" 5"', "9" * 20, "Total", "I", "fixed", "vector", "latitude", "0.1234567890123456789012345"),
]
STRAY_LINES = ["", "  ", "# a comment", "#A,B,1.5,2.5", "---", "A", "Suma", '"open']


def write_tables(folder: Path, seed: int) -> None:
    """Every third pair is tidy, every third has habits that can be read, and every third has slips too."""
    rng = random.Random(seed)
    oddities = [[], HABITS, HABITS + SLIPS][seed % 3]
    layouts = {
        "points": rng.choice(POINT_LAYOUTS),
        "observations": OBSERVATION_LAYOUTS[seed % len(OBSERVATION_LAYOUTS)],
    }
    for name, header in layouts.items():
        count = len(NAMES) if name == "points" else ROWS
        rows = [[_cell(rng, heading, index) for heading in header] for index in range(count)]
        if name == "observations" and rng.random() < 0.5:
            _leave_repeats_empty(rng, header, rows)
        text = _typed(rng, header, rows, oddities)
        (folder / f"{name}.csv").write_bytes(text.encode(rng.choice(["utf-8", "utf-16", "cp1250"]), "replace"))


def _cell(rng: random.Random, heading: str, index: int) -> str:
    station = index // 4 % len(NAMES)
    angle = rng.uniform(0, 359)
    match heading.partition(" [")[0]:
        case "id":
            return NAMES[index]
        case "station" | "from":
            return NAMES[station]
        case "to" | "foresight":
            return NAMES[(station + 1 + index % 4) % len(NAMES)]
        case "backsight":
            return NAMES[station - 1]
        case "type":
            return rng.choice(TYPES)
        case "role" | "height_role":
            return rng.choice(["fixed", "new", "new", "weighted"])
        case "face":
            return rng.choice(["I", "I", "II", ""])
        case "set":
            return rng.choice(["1", "1", "1", "2", ""])
        case "unit":
            return rng.choice([""] * 20 + ["gon", "m"])
        case "key" | "remarks":
            return rng.choice(["", f"k{index}"])
        case "sigma" | "sx" | "sy" | "direction-sigma":
            return rng.choice(["3", "5.0", "2.5", "0.003"])
        case "from_dh" | "to_dh" | "length":
            return rng.choice(["1.5", "1.5", "1.625", ""])
        case "rxy" | "rxz" | "ryz":
            return rng.choice(["0", "0.25", "-0.1"])
        case "min" | "sec":
            return str(rng.randrange(60))
        case "vertical angle":
            return f"{rng.uniform(-5, 5):.4f}"
    if "packed" in heading or "dms" in heading:
        form = "{}.{:02}{:02}" if "packed" in heading else "{}-{}-{}"
        return form.format(int(angle), rng.randrange(60), rng.randrange(60))
    return f"{angle:.{rng.choice([0, 3, 5, 14])}f}"


def _leave_repeats_empty(rng: random.Random, header: list[str], rows: list[list[str]]) -> None:
    """As a book does that names a station once, at times on a row of its own."""
    station = header.index("station" if "station" in header else "from")
    for index in reversed(range(len(rows))):
        if index % 4:
            rows[index][station] = ""
        elif rng.random() < 0.2:
            lone = [cell if at == station or header[at] == "from_dh" else "" for at, cell in enumerate(rows[index])]
            rows[index][station] = ""
            rows.insert(index, lone)


def _typed(rng: random.Random, header: list[str], rows: list[list[str]], oddities: list[str]) -> str:
    delimiter, mark = rng.choice([(",", "."), (",", "."), (";", ","), (";", "."), ("\t", ","), ("|", ".")])
    form = rng.choice(["{}", "{}", '"{}"', " {} "])
    lines = [delimiter.join(header)]
    for row in rows:
        cells = [form.format(cell.replace(".", mark)) for cell in row]
        if oddities and rng.random() < 0.15:
            cells[rng.randrange(len(cells))] = rng.choice(oddities)
        lines.append(delimiter.join(cells))
        if oddities and rng.random() < 0.08:
            empty = [""] * (len(header) - 2)
            sums = delimiter.join(["Total", *empty, "12"])
            lines.append(rng.choice([*STRAY_LINES, lines[0], sums, delimiter.join(["-", *empty, "-"]), lines[-1]]))
    if oddities and rng.random() < 0.3:
        units = ["m" if heading in ("x", "y", "distance") else "" for heading in header]
        numbers = [str(number) for number in range(1, len(header) + 1)]
        lines.insert(1, delimiter.join(rng.choice([units, numbers])))
        lines.insert(0, delimiter.join(["Survey of", "2024", *[""] * (len(header) - 2)]))
    return rng.choice(["\n", "\r\n"]).join(lines) + rng.choice(["", "\n"])

"""Errorless surveys, written as surveyors type them. Each book draws its own habits, with no help from the readers."""

import csv
import math
import random
import re
from dataclasses import dataclass, field
from itertools import pairwise

import openpyxl
import xlwt
from odf import opendocument, table, text

FEET = {"ft": 0.3048, "US ft": 1200 / 3937}


@dataclass
class Table:
    rows: list[list[str]]
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # column, first and last row, from 0


@dataclass
class Book:
    truth: dict[str, tuple[float, ...]]
    axes: str  # which of x, y and z it determines
    points: Table
    observations: Table


class Typist:
    """One person's habits: a language, units, and a way of laying out a form."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.polish = self.does()
        self.foot = None if self.polish else self.random.choice([None, None, *FEET])
        self.notation = self.random.choice(["gon", "dms", "gon-c-cc", "dms columns", "gon columns"])

    def does(self):
        return self.random.random() < 0.5

    def word(self, english, polish):
        return self.random.choice((polish if self.polish else english).split("|"))

    def length_heading(self, english, polish):
        return [(self.word(english, polish), f"[{self.foot}]" if self.foot else "")]

    def length(self, metres):
        return [self.number(metres / FEET.get(self.foot, 1), 5)]

    def number(self, value, decimals):
        written = f"{value:.{decimals}f}"
        return written.replace(".", ",").replace("-", "–") if self.polish else written

    def angle_heading(self, title):
        parts = {"dms columns": ["deg", "min", "sec"], "gon columns": ["g", "c", "cc"]}.get(self.notation, [""])
        return [(title if part == parts[0] else "", part) for part in parts]

    def angle(self, radians):
        sign = "-" if radians < 0 else ""
        if self.notation == "gon":
            return [self.number(radians * 200 / math.pi, 6)]
        base, half_turn = (60, 180) if "dms" in self.notation else (100, 200)
        hundredths = round(abs(radians) / math.pi * half_turn * base * base * 100)
        minutes, hundredths = divmod(hundredths, base * 100)
        whole, minutes = divmod(minutes, base)
        parts = [f"{sign}{whole}", f"{minutes:02d}", self.number(hundredths / 100, 2)]
        if "columns" in self.notation:
            return parts
        return [("{}°{}'{}\"" if base == 60 else "{}g{}c{}cc").format(*parts)]

    def form(self, headings, rows, merges=()):
        """Each heading is a title, with what may stand under it or after it."""
        top = [[self.word("Field book", "Dziennik")], []] if self.does() else []
        if self.does() and any(lower for _, lower in headings):
            top += [list(row) for row in zip(*headings, strict=True)]
        else:
            top.append([" ".join(filter(None, heading)) for heading in headings])
        if self.does():
            top.append([str(number + 1) for number in range(len(headings))])
        return Table(top + rows, [(column, first + len(top), last + len(top)) for column, first, last in merges])

    def control(self, truth, names, axes):
        titles = {"x": ("Northing|North", "X"), "y": ("Easting|East", "Y"), "z": ("Height|Elevation", "H|Rzędna")}
        headings = [(self.word("Point|Point no.", "Nr punktu|Nr"), "")]
        headings += [heading for axis in axes for heading in self.length_heading(*titles[axis])]
        rows = [[name, *(self.length(truth[name]["xyz".index(axis)])[0] for axis in axes)] for name in names]
        return self.form(headings, rows)

    def ground(self, names):
        """Points round a ring, so that no two are close."""
        truth = {}
        for number, name in enumerate(names):
            turn = math.tau * (number + self.random.uniform(0, 0.5)) / len(names)
            radius = self.random.uniform(150, 300)
            height = self.random.uniform(100, 103)
            truth[name] = (5000 + radius * math.cos(turn), 3000 + radius * math.sin(turn), height)
        return truth


def bearing(start, end):
    return math.atan2(end[1] - start[1], end[0] - start[0]) % math.tau


def station_book(seed):
    """Directions, vertical angles and slope distances. The first station is occupied twice."""
    typist = Typist(seed)
    truth = typist.ground(["A", "P", "B", "Q", "C", "R"])
    faces = typist.random.choice(["one", "rows", "columns"])
    from_horizon = faces == "one" and typist.does()
    writes_once = typist.does()
    vertical = (
        typist.word("Vertical angle", "Kąt pionowy") if from_horizon else typist.word("Zenith|VA", "Kąt zenitalny")
    )
    direction = typist.word("Hz|Direction|Horizontal circle", "Kierunek|Kierunek poziomy")

    headings = [(typist.word("Station|Stn", "Stanowisko|Nr stanowiska"), "")]
    headings += typist.length_heading("HI|Instrument height", "i|Wysokość instrumentu")
    headings += [(typist.word("Target|Target no.", "Cel|Nr celu"), "")]
    headings += typist.length_heading("HT|Prism height", "Wysokość celu")
    headings += [(typist.word("Face", "Położenie"), "")] if faces == "rows" else []
    for face in (" I", " II") if faces == "columns" else ("",):
        headings += typist.angle_heading(direction + face) + typist.angle_heading(vertical + face)
    headings += typist.length_heading("SD|Slope distance", "Odległość skośna")

    rows = []
    merges = []
    for station, targets in (("P", "ABQ"), ("Q", "BCRP"), ("R", "CAQ"), ("P", "CR")):
        zero = typist.random.uniform(0, math.tau)
        instrument = round(typist.random.uniform(1.4, 1.7), 3)
        first = len(rows)
        for target in targets:
            prism = typist.random.choice([1.3, 1.8, 2.15])
            flat = math.dist(truth[station][:2], truth[target][:2])
            rise = truth[target][2] + prism - truth[station][2] - instrument
            reading = (bearing(truth[station], truth[target]) - zero) % math.tau
            zenith = math.atan2(flat, rise)
            one = typist.angle(reading) + typist.angle(math.pi / 2 - zenith if from_horizon else zenith)
            other = typist.angle((reading + math.pi) % math.tau) + typist.angle(math.tau - zenith)
            by_face = typist.random.sample([["I", *one], ["II", *other]], 2)
            for angles in {"one": [one], "columns": [one + other], "rows": by_face}[faces]:
                set_up = ["", ""] if writes_once and len(rows) > first else [station, *typist.length(instrument)]
                rows.append([*set_up, target, *typist.length(prism), *angles, *typist.length(math.hypot(flat, rise))])
        if writes_once:
            merges += [(column, first, len(rows) - 1) for column in (0, 1)]
    return Book(truth, "xyz", typist.control(truth, "ABC", "xyz"), typist.form(headings, rows, merges))


def traverse_book(seed):
    """One row a station: with both its neighbours, or with none, and then perhaps with the sides between the rows."""
    typist = Typist(seed)
    names = ["R1", "A", "T1", "T2", "T3", "B", "R2"]
    truth = typist.ground(names)
    layout = typist.random.choice(["neighbours", "side below", "side above", "side between"])
    headings = [(typist.word("Station", "Stanowisko|Nr punktu" if layout != "neighbours" else "Stanowisko"), "")]
    if layout == "neighbours":
        headings += [(typist.word("Backsight", "Wstecz"), ""), (typist.word("Foresight", "W przód"), "")]
    no_angle = [""] * len(typist.angle(0))
    headings += typist.angle_heading(typist.word("Angle|Horizontal angle", "Kąt|Kąt lewy"))
    headings += typist.length_heading("Distance|Length", "Długość boku|Odległość")

    rows = []
    for back, station, fore in zip(names, names[1:], names[2:], strict=False):
        angle = (bearing(truth[station], truth[fore]) - bearing(truth[station], truth[back])) % math.tau
        end = back if layout == "side above" else fore
        side = [""] if end.startswith("R") else typist.length(math.dist(truth[station][:2], truth[end][:2]))
        if layout == "side between":
            rows += [[station, *typist.angle(angle), ""], ["", *no_angle, *side]]
        else:
            rows.append([station, *([back, fore] if layout == "neighbours" else []), *typist.angle(angle), *side])
    if layout != "neighbours":
        rows = [["R1", *no_angle, ""], *rows, ["R2", *no_angle, ""]]
    return Book(truth, "xy", typist.control(truth, ["R1", "A", "B", "R2"], "xy"), typist.form(headings, rows))


def level_book(seed):
    """Staff readings, with an intermediate sight at each set-up, and one change point that may have no name."""
    typist = Typist(seed)
    line = ["BM1", "C1", "C2", "C3", "BM2"]
    truth = typist.ground([*line, "M0", "M1", "M2", "M3"])
    in_millimetres = not typist.foot and typist.does()
    truth = {name: (x, y, round(z, 3)) for name, (x, y, z) in truth.items()}
    has_two_rows = typist.does()
    headings = [(typist.word("Point|Station", "Punkt|Nr punktu"), "")]
    for titles in (("BS|Backsight", "Wstecz|Odczyt wstecz"), ("IS", "Pośredni"), ("FS|Foresight", "W przód")):
        headings += typist.length_heading(*titles)
    headings.append((typist.word("Length|Distance", "Długość"), typist.random.choice(["", "[m]"])))

    def staff(metres):
        return str(round(metres * 1000)) if in_millimetres else typist.length(metres)[0]

    rows = []
    sums = [0.0, 0.0]
    for number, (start, end) in enumerate(pairwise(line)):
        horizon = round(typist.random.uniform(103.2, 103.9), 3)
        back, side, fore = (horizon - truth[name][2] for name in (start, f"M{number}", end))
        if has_two_rows or not rows:
            rows.append([start, "", "", "", ""])
        rows[-1][1] = staff(back)
        rows += [[f"M{number}", "", staff(side), "", "40"], [end, "", "", staff(fore), "60"]]
        sums = [sums[0] + back, sums[1] + fore]
    if typist.does():
        rows = [["" if cell == "C2" else cell for cell in row] for row in rows]
        del truth["C2"]
    if typist.does():
        rows.append([typist.word("Total|Σ|", "Suma|Razem|"), staff(sums[0]), "", staff(sums[1]), ""])
    return Book(truth, "z", typist.control(truth, ["BM1", "BM2"], "z"), typist.form(headings, rows))


def there_and_back_book(seed):
    """Sections levelled both ways. The way back may have its sign turned already, and the mean may stand beside it."""
    typist = Typist(seed)
    line = ["Rp1", "11", "12", "13", "Rp2"]
    truth = typist.ground(line)
    signs = [1, typist.random.choice([-1, 1]), 1][: typist.random.choice([2, 3])]
    titles = [("dH forward", "dH tam|Przewyższenie tam"), ("dH back|dH return", "dH powrót"), ("Mean dH", "dH średnie")]
    headings = [(typist.word("From", "Od"), ""), (typist.word("To", "Do"), "")]
    headings += [heading for title in titles[: len(signs)] for heading in typist.length_heading(*title)]
    headings.append((typist.word("L|Distance", "Długość|L"), "[km]"))

    def row(start, end, rise):
        return [start, end, *(typist.length(sign * rise)[0] for sign in signs), typist.number(0.8, 1)]

    rows = [row(start, end, truth[end][2] - truth[start][2]) for start, end in pairwise(line)]
    if typist.does():
        rows.append(row("", typist.word("Sum|Totals", "Suma:"), truth["Rp2"][2] - truth["Rp1"][2]))
    return Book(truth, "z", typist.control(truth, ["Rp1", "Rp2"], "z"), typist.form(headings, rows))


BOOKS = (station_book, traverse_book, level_book, there_and_back_book)


def save(folder, suffix, **tables):
    """The tables as text files in the folder, or as the sheets of one workbook. Returns the source."""
    if suffix == ".csv":
        for name, content in tables.items():
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, delimiter=";").writerows(content.rows)
        return folder
    path = folder / f"book{suffix}"
    {".xlsx": _save_xlsx, ".ods": _save_ods, ".xls": _save_xls}[suffix](path, tables)
    return path


def _value(cell):
    """As a spreadsheet takes what is typed. The sign of −0 degrees needs a text cell."""
    return float(cell.replace(",", ".")) if cell != "-0" and re.fullmatch(r"-?\d+([.,]\d+)?", cell) else cell


def _save_xlsx(path, tables):
    book = openpyxl.Workbook()
    for name, content in tables.items():
        sheet = book.create_sheet(name)
        for row in content.rows:
            sheet.append([_value(cell) if cell else None for cell in row])
        for column, first, last in content.merges:
            sheet.merge_cells(start_row=first + 1, end_row=last + 1, start_column=column + 1, end_column=column + 1)
    book.save(path)


def _save_xls(path, tables):
    book = xlwt.Workbook()
    for name, content in tables.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(content.rows):
            for column, cell in enumerate(row):
                if cell:
                    sheet.write(line, column, _value(cell))
        for column, first, last in content.merges:
            sheet.merged_ranges.append((first, last, column, column))
    book.save(path)


def _save_ods(path, tables):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, content in tables.items():
        sheet = table.Table(name=name)
        spans = {(first, column): last - first + 1 for column, first, last in content.merges}
        for line, row in enumerate(content.rows):
            written = table.TableRow()
            for column, cell in enumerate(row or [""]):
                written.addElement(_ods_cell(cell, spans.get((line, column), 1)))
            sheet.addElement(written)
        book.spreadsheet.addElement(sheet)
    book.save(path)


def _ods_cell(cell, rows_spanned):
    if not cell:
        return table.TableCell()
    value = _value(cell)
    content = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
    element = table.TableCell(numberrowsspanned=rows_spanned, **content)
    element.addElement(text.P(text=cell))
    return element

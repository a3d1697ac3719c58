"""Records that two files share: a copy, or a later download that holds the earlier days too."""

from collections.abc import Sequence
from dataclasses import replace

from osnowa.core.codes import Code
from osnowa.formats.readers.instruments.book import FieldBook, Pointing, Remark, Rise, SetUp, Stated
from osnowa.formats.readers.instruments.files import InstrumentFile
from osnowa.formats.readers.messages import finding_at

Records = Sequence[Pointing] | Sequence[Rise] | Sequence[Stated]

# A level's single rise may well come out the same on two days, but not with the same names and lengths too. So any
# block whose first records are those of a block in another file is that block, perhaps continued.
Opening = tuple[str | None, str]
"""A block's station, and its first record."""


def without_repeats(files: Sequence[InstrumentFile]) -> list[InstrumentFile]:
    """Each set-up and levelled line is kept in one file only: the one that has most of it, or the shortest name."""
    if len(files) < 2:
        return list(files)
    blocks: dict[Opening, list[tuple[str, Records]]] = {}
    for file in files:
        for station, records in _blocks(file.book):
            blocks.setdefault((station, _content(records[:1])), []).append((file.file.name, records))
    originals = {id(records): name for rivals in blocks.values() for records, name in _copies(rivals)}
    return [_without(file, originals) for file in files]


def _blocks(book: FieldBook) -> list[tuple[str | None, Records]]:
    blocks: list[tuple[str | None, Records]] = [(set_up.station, set_up.pointings) for set_up in book.set_ups]
    blocks += [(None, line) for line in book.levelled_lines]
    blocks.append((None, book.stated))
    return [(station, records) for station, records in blocks if records]


def _content(records: Records) -> str:
    """All but the lines. As text, since NaN equals nothing."""
    return repr([record[1:] for record in records])


def _copies(rivals: list[tuple[str, Records]]) -> list[tuple[Records, str]]:
    """Of blocks that open alike: those that another file holds in full, each with that file's name."""
    (original_name, original), *others = sorted(rivals, key=lambda rival: (-len(rival[1]), len(rival[0])))
    return [
        (records, original_name)
        for name, records in others
        if name != original_name and _content(records) == _content(original[: len(records)])
    ]


def _without(file: InstrumentFile, originals: dict[int, str]) -> InstrumentFile:
    """`originals` gives the name of the file that holds a block, by the identity of the block's list of records."""
    book = file.book
    repeated = [records for _, records in _blocks(book) if id(records) in originals]
    if not repeated:
        return file
    remarks = [Remark(record.line, f"it is also in {originals[id(block)]}") for block in repeated for record in block]
    set_ups: list[SetUp] = [set_up for set_up in book.set_ups if id(set_up.pointings) not in originals]
    remaining = replace(
        book,
        set_ups=set_ups,
        levelled_lines=[line for line in book.levelled_lines if id(line) not in originals],
        stated=[] if id(book.stated) in originals else book.stated,
        unused=book.unused + remarks,
    )
    others = ", ".join(dict.fromkeys(originals[id(block)] for block in repeated))
    text = f"{len(remarks)} of its records are also in {others}, and count only there."
    warning = finding_at(file.file.name, None, text, Code.COUNTED_TWICE)
    return replace(file, book=remaining, warnings=[*file.warnings, warning])

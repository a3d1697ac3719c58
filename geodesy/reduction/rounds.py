"""Telling the faces and rounds of a set-up from the order of its readings, since files seldom mark them.

Observers keep many orders. With a prime for the second face, each of these is two rounds:

    A B C C' B' A'  A B C C' B' A'          A A' B B'  A A' B B'          A B C A  A B C A

and each of these is one:

    A A A B B B          A B C A A' C' B' A'          A 1 2 3 A 4 5 A

So it takes two targets in a row that the round has already, each in the same face, to start another. A return to one
target alone closes the round, or checks it. The circle may be moved between rounds, but all directions then move alike.
If they do not, it is the names that have come again, and not the targets.
"""

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints, group_members, wrap
from osnowa.geodesy.network.pointings import Face
from osnowa.geodesy.reduction.groups import Groups

# Radians (5 gon). A reading with a slip in its units is still this near to its fellow, or to the opposite one. A circle
# that is moved between rounds is moved by more.
NEAR = np.pi / 40
# Radians (0.1 gon). No instrument in use has such a collimation or index error, so a pair that says more has a blunder.
LARGEST_FACE_ERROR = np.pi / 2000


def second_faces(sight: Ints, direction: Floats, face: Ints) -> Flags:
    """Which directions were read in the second face. Where `face` does not tell, the target's other readings do.

    A reading half a turn from the one before is in the other face. If nothing else is known, the first is in the first.
    """
    if (face != Face.UNKNOWN).all():
        return face == Face.SECOND
    order = np.argsort(sight, kind="stable")
    step = np.abs(wrap(np.diff(direction[order], prepend=0.0)))
    turns_over = step > np.pi - NEAR
    starts_chain = (np.diff(sight[order], prepend=-1) != 0) | (~turns_over & (step > NEAR))
    chain = np.cumsum(starts_chain) - 1
    is_odd = np.cumsum(turns_over) % 2 == 1

    stated = face[order]
    known_first = np.lexsort((stated == Face.UNKNOWN, chain))
    anchor = known_first[starts_chain][chain]
    inferred = is_odd ^ is_odd[anchor] ^ (stated[anchor] == Face.SECOND)
    second = np.empty(len(order), dtype=bool)
    second[order] = np.where(stated == Face.UNKNOWN, inferred, stated == Face.SECOND)
    return second


def round_numbers(set_up: Ints, sight: Ints, second: Flags) -> Ints:
    """Each reading's round, counted from 0 in its set-up. Rows are in the order of reading, set-up by set-up."""
    numbers = np.zeros(len(sight), dtype=np.intp)
    pointing = 2 * sight + second
    repeated = np.bincount(pointing)[pointing] > 1
    set_ups = Groups(set_up)
    for each in np.flatnonzero(set_ups.count(repeated)).tolist():
        rows = slice(set_ups.first_row[each], set_ups.last_row[each] + 1)
        starts = _round_starts(sight[rows], pointing[rows].tolist())
        numbers[rows] = np.searchsorted(starts, np.arange(rows.stop - rows.start), side="right")
    return numbers


def circle_moves(set_up: Ints, sights: Groups, numbers: Ints, direction: Floats) -> tuple[Ints, Floats]:
    """The rounds that the directions bear out, and for each direction roughly how far its round's circle was moved.

    The directions are turned to the first face. A round that is not borne out is part of the one before.
    """
    rounds = Groups(set_up, numbers)
    first_reading = sights.first_row[sights.of_row]
    is_repeat = numbers > numbers[first_reading]
    cells = Groups(rounds.of_row, sights.of_row)
    round_of_cell = rounds.of_row[cells.first_row]
    repeated_targets = np.bincount(round_of_cell, is_repeat[cells.first_row])

    move = np.zeros(len(rounds))
    is_round = np.ones(len(rounds), dtype=bool)
    # Rounds of one number are taken together, since each rests only on earlier ones of its own set-up.
    for rows in group_members(numbers, int(numbers.max()) + 1)[1:]:
        own = Groups(rounds.of_row[rows])
        these = rounds.of_row[rows[own.first_row]]
        earlier = direction[first_reading[rows]] - move[rounds.of_row[first_reading[rows]]]
        changes = np.where(is_repeat[rows], direction[rows] - earlier, np.nan)
        centre = own.circular_mean(changes)
        found = centre + own.median(wrap(changes - centre[own.of_row]))

        agreeing = np.flatnonzero(np.abs(wrap(changes - found[own.of_row])) < 2 * LARGEST_FACE_ERROR)
        one_for_each_target = agreeing[Groups(cells.of_row[rows[agreeing]]).first_row]
        agreeing_targets = np.bincount(own.of_row[one_for_each_target], minlength=len(own))
        is_round[these] = (agreeing_targets > 1) & (2 * agreeing_targets > repeated_targets[these])
        move[these] = np.where(is_round[these], found, move[these - 1])

    counted = np.cumsum(is_round)
    first_of_set_up = np.arange(len(rounds)) - numbers[rounds.first_row]
    return (counted - counted[first_of_set_up])[rounds.of_row], move[rounds.of_row]


def _round_starts(sight: Ints, pointings: list[int]) -> list[int]:
    """Where the second round starts, and the third, and so on. A *visit* is a run of readings to one target.

    One visit may end a round and start the next. That takes as many of its readings as the set-up's first visit had.
    """
    visit_ends = (np.flatnonzero(sight[1:] != sight[:-1]) + 1).tolist()
    starts = []
    seen: set[int] = set()
    begin = 0
    for end in visit_ends:
        opening = max(begin, end - visit_ends[0])
        if pointings[end] in seen and pointings[opening] in seen:
            starts.append(opening)
            seen = set(pointings[opening:end])
        else:
            seen.update(pointings[begin:end])
        begin = end
    return starts

"""The steps of a readjustment, run one after another on networks whose names are their marks."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.connection.finishing import concluded, on_the_rest
from osnowa.geodesy.connection.junction import MOST_ROUNDS
from osnowa.geodesy.connection.nodes import merge_up, solve_top, spread_down
from osnowa.geodesy.connection.reduced import block_labels, outline_of, reduce_survey
from osnowa.geodesy.connection.tree import plan_tree
from osnowa.geodesy.connection.validity import first_values, still_holds


@dataclass
class Readjusted:
    finished: list
    tree: object
    rounds: int


def readjust(networks, solutions=None, limit=0, roots=(), tied_axes=None):
    """By default each network starts from its file's coordinates. `tied_axes` are by the number of the network."""
    solutions = solutions or [network.points.coordinates for network in networks]
    tied = [(tied_axes or {}).get(number) for number in range(len(networks))]
    rooted = [label for root in roots for label in root.block.labels]
    holders = Counter([*(name for network in networks for name in network.points.ids), *{name for name, _ in rooted}])
    surveys = []
    for network, solution, axes in zip(networks, solutions, tied, strict=True):
        used = np.ones(len(network.observations), dtype=bool)
        shared = {name for name in network.points.ids if holders[name] > 1}
        surveys.append((network, used, solution, block_labels(network, used, solution, shared, axes)))
    outlines = [outline_of(each[0], *each[2:], axes) for each, axes in zip(surveys, tied, strict=True)]
    tree = plan_tree(outlines, rooted, limit)
    starts = first_values(outlines, roots)
    reduced = [reduce_survey(*each, near, axes) for each, near, axes in zip(surveys, starts, tied, strict=True)]

    for rounds in range(1, MOST_ROUNDS + 1):
        blocks, fit = solve_tree(tree, reduced, roots)
        stale = [number for number, each in enumerate(reduced) if not still_holds(each, blocks[number].values)]
        if not stale:
            finished = [finish(*each[:3], reduced[n], blocks[n], fit) for n, each in enumerate(surveys)]
            return Readjusted(finished, tree, rounds)
        for number in stale:
            reduced[number] = reduce_survey(*surveys[number], blocks[number].values, tied[number])
    raise AssertionError("the rounds do not end")


def finish(network, used, solution, reduced, block, whole):
    connected, start = on_the_rest(network, solution, reduced, block)
    adjustment = adjust(connected.network, prior=connected.prior, excluded=~used, start=start)
    return concluded(adjustment, block, whole)


def solve_tree(tree, surveys, roots=()):
    reduced = list(surveys)
    for node in tree.nodes:
        reduced.append(merge_up([reduced[child] for child in node.children], node.kept))
    top = solve_top([reduced[child] for child in tree.top], roots, tree.pins, tree.targets)
    blocks = dict(zip(tree.top, top.blocks, strict=True))
    for number, node in reversed(list(enumerate(tree.nodes, len(surveys)))):
        spread = spread_down([reduced[child] for child in node.children], blocks.pop(number))
        blocks |= zip(node.children, spread, strict=True)
    return blocks, top.fit

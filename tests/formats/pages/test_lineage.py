"""A lineage in print, and the tree of networks in print and as a figure."""

from xml.etree import ElementTree

from osnowa.formats.documents.network_tree import MOST_NETWORKS, network_tree
from osnowa.formats.figures.network_tree import draw_network_tree
from osnowa.formats.pages.lineage import MOST_RESULTS, result_lineage_lines


def held(network, *hangs_on, place="above", stale=None, rigorous=True):
    return {
        "network": network,
        "survey": f"{network}@1",
        "revision": 1,
        "hangs_on": list(hangs_on),
        "place": place,
        "rigorous": rigorous,
        "stale": stale,
    }


def result(reference, *parents):
    return {
        "result": reference,
        "job": 1,
        "created_at": "2026-01-01",
        "program_version": "1",
        "options": {},
        "method": None,
        "inputs": [],
        "parents": [parent | {"relation": "connected-to"} for parent in parents],
    }


def tree_lines(holds):
    lines = list(result_lineage_lines(result("r@1") | {"holds": holds}))
    return lines[lines.index("r@1 holds:") + 1 :]


def test_a_network_stands_under_its_lowest_parent_and_names_the_others():
    holds = [
        held("state"),
        held("east", "state", stale="it was\nwithdrawn"),
        held("west", "state"),
        held("road", "state", "east", "west", place="own"),
    ]
    assert tree_lines(holds) == [
        "  state (higher order; revision 1, survey of state@1)",
        "  |- east (higher order; revision 1, survey of east@1)",
        "  |  | STALE: it was withdrawn",
        "  |  `- road (this result's network; revision 1, survey of road@1; also on state, west)",
        "  `- west (higher order; revision 1, survey of west@1)",
    ]


def test_a_parent_that_is_not_held_is_named():
    (line,) = tree_lines([held("site", "town", place="own", rigorous=False)])
    assert line.endswith("not connected rigorously to town)")


def test_a_thousand_sites_are_counted_and_stale_ones_come_forward():
    sites = [held(f"s{n}", "town", place="fed-back", stale="replaced" if n >= 900 else None) for n in range(1000)]
    lines = tree_lines([held("town", place="own"), *sites])
    assert sum("survey of" in line for line in lines) == MOST_NETWORKS
    assert sum("STALE: replaced" in line for line in lines) == 5
    assert lines[-2:] == ["  `- ... 989 more networks", "       STALE: 95 of them"]


def test_a_long_chain_keeps_both_ends():
    chain = [held(f"n{n}", *(f"n{k}" for k in (n - 2, n - 1) if k >= 0)) for n in range(200)]
    chain[-1]["place"] = "own"
    titles = [line.split(" (")[0].lstrip(" `-") for line in tree_lines(chain)]
    assert titles == ["n0", "n1", "... 188 more networks", *(f"n{n}" for n in range(190, 200))]


def test_the_nearest_results_are_written_out_wherever_the_document_has_them_whole():
    chain = result("n0@1")
    for n in range(1, 200):
        chain = result(f"n{n}@1", chain)
    lines = list(result_lineage_lines(result("last@1", chain, {"result": "n0@1"})))
    assert sum(": job 1" in line for line in lines) == MOST_RESULTS
    assert any(line.startswith("  connected to n0@1: job 1") for line in lines)
    assert lines[-1].startswith(f"... and {201 - MOST_RESULTS} more results")


def test_markup_in_a_name_or_a_reason_is_drawn_as_text():
    figure = ElementTree.fromstring(draw_network_tree(network_tree([held("<b>&", place="own", stale="</svg><i>")])))
    texts = [element.text for element in figure.iterfind(".//{*}text")]
    assert (texts[0], texts[-1]) == ("<b>&", "STALE: </svg><i>")

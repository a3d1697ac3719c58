"""What each analysis stores is what its document declares, from which the manual's reference is made."""

from pkgutil import resolve_name

from osnowa import CC, AdjustOptions
from osnowa.surveys.analyses.registry import ANALYSES
from tests.support.documents import departures
from tests.support.places import EXAMPLES
from tests.support.simulation import lower_order, random_survey


def test_every_analysis_stores_what_it_declares(project):
    first = random_survey(1, 3)
    project.adjust(first.network(), name="first")
    project.adjust(first.observe().network(), name="first")
    second = lower_order([first], ["P2", "P3", "P4"], "S").network()
    on_first = AdjustOptions(connect_to="first")
    documents = [
        project.analyse_network("design", second, on_first, name="second"),
        project.analyse_network("ties", "second", on_first),
        project.analyse_network("misclosures", "first"),
        project.analyse_network("rosette-computation", EXAMPLES / "rosettes", principal=["N0", "N1", "N2", "N3", "N4"]),
        project.analyse("intersection", alpha=1.5, beta=1.5, base=100, angle_sigma=CC),
        project.analyse("resection", alpha=1, beta=1, sights=[3, 4, 5], angle_sigma=CC),
        project.analyse("tables", alphas=[1, 3], ratios=[1]),
        project.analyse("map", points={"A": (0, 0), "B": (9, 0)}, angle_sigma=CC, method="intersection", cells=5),
        project.analyse("rosette-chain", base=100, angle_sigma=CC, start_sigma=0, rosettes=1, tolerance=1),
        project.analyse("function", "first", function="distance", points=["P2", "P3"]),
        project.analyse("function", "first", function="bearing", points=["P2", "P3"]),
        project.analyse("function", "first", function="area", points=["P2", "P3", "P4"]),
        project.analyse("reliability", "first"),
        project.compare("first@1", "first@2"),
    ]
    assert {document["analysis"] for document in documents} == set(ANALYSES)
    for document in documents:
        declared = resolve_name(ANALYSES[document["analysis"]].document)
        assert set(departures(document, declared, document["analysis"])) == set()

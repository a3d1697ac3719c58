"""A program written against the first release. What each call returns is recorded, and compared later."""

from datetime import UTC, datetime

import osnowa
from osnowa import CC, GON, analyses


def run_program(database_url):
    """Run in the folder of the inputs."""
    return in_memory() | with_a_database(database_url)


def in_memory():
    network = osnowa.read_network("spoilt", osnowa.ReadOptions(apriori=True))
    result = osnowa.adjust(network, osnowa.AdjustOptions(reject_outliers=True))
    noted = osnowa.read_network("degrees.gkf")
    known = {"A": (0, 0), "B": (0, 900), "C": (700, 300)}
    try:
        osnowa.NetworkBuilder().build()
    except osnowa.InputError as error:
        problems = error.problems
    return {
        "problems": problems,
        "network": [noted.points.ids.tolist(), noted.observations.value.tolist(), noted.crs, noted.notes],
        "result": [result.ref, result.degrees_of_freedom, result.sigma0_ratio, result.passed, result.warnings],
        "point": result.points["B3"]._asdict(),
        "covariance": [result.covariance(["B3"]).labels, result.covariance(["B3"], "B4").matrix.tolist()],
        "document": result.to_dict(residuals=True, sides=True),
        "design": analyses.design(network),
        "error_map": analyses.error_map(known, 10 * CC, cells=5),
        "distance": analyses.function(result, "distance", ["B3", "B4"]),
        "bearing": analyses.function(result, "bearing", ["B3", "B4"]),
        "intersection": analyses.intersection(40 * GON, 50 * GON, 5000, 10 * CC),
        "misclosures": analyses.misclosures(network),
        "photo_base": analyses.photo_base(18000, 0.18, 0.6),
        "reliability": analyses.reliability(network),
        "resection": analyses.resection(110 * GON, 70 * GON, [3000, 5000, 6000], 10 * CC),
        "rosette_chain": analyses.rosette_chain(1296, 200 * CC, 1, 2, 10),
        "rosette_computation": analyses.rosette_computation(osnowa.read_network("rosettes"), ["N0", "N1", "N2", "N3"]),
        "tables": analyses.tables([20 * GON], [50 * GON], [1.0]),
    }


def with_a_database(database_url):
    with osnowa.Project(database_url) as project:
        register, connected = project.register(), osnowa.AdjustOptions(connect_to="line", method="rigorous")
        answers = {"import": project.import_network("line")}
        answers["submit"] = project.queue.submit(["line"], job=osnowa.JobOptions(priority=1))
        project.queue.cancel([1])
        answers["retry"] = project.queue.retry([1])
        answers["wait"] = project.queue.wait()
        answers["publish"] = register.publish("line", reason="first", author="Łucja")
        answers["ties"] = project.analyse_network("ties", "east", osnowa.AdjustOptions(connect_to="line"), factors=[3])
        answers["adjust"] = project.adjust("east", connected).ref
        answers["feed_back"] = project.feed_back("east").ref
        answers["function"] = project.analyse("function", "line", function="height-difference", points=["L2", "L3"])
        answers["formula"] = project.analyse("intersection", alpha=1.0, beta=1.0, base=500, angle_sigma=10 * CC)
        answers["coordinates"] = register.coordinates(as_of=datetime(2200, 1, 1, tzinfo=UTC), network="line")
        answers["export"] = [project.export("line", "line.geojson"), register.export("register.csv")]
        answers["withdraw"] = register.withdraw(1)
        answers["options"] = [connected.effective_method, connected.connect_to, connected.method]
    return answers

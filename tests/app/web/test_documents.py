"""What programs get is what the commands print."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

import osnowa
from osnowa import AdjustOptions, ReadOptions
from osnowa.models import export_files
from osnowa.surveys.exporting import orders
from tests.support.agency import PLANE, Agency
from tests.support.places import EXAMPLES, require
from tests.support.servers import Postgres
from tests.support.web import TRILATERATION

SAME = {
    "/api/jobs/2": "jobs 2",
    "/api/jobs": "jobs",
    "/api/jobs?state=succeeded&network=kept": "jobs --state succeeded --network kept",
    "/api/networks": "networks",
    "/api/results": "results",
    "/api/results/kept": "show kept",
    "/api/results/town@current?residuals=true&sides=true": "show town@current --residuals --sides",
    "/api/results/job:4": "show job:4",
    "/api/results/kept/covariance?point=3&point=101": "covariance kept 3 101",
    "/api/results/kept/covariance?point=3&point=4&relative_to=centroid": "covariance kept 3 4 --relative-to centroid",
    "/api/results/kept@1/lineage": "lineage --result kept@1",
    "/api/registers": "registers",
    "/api/stale": "stale",
    "/api/publications": "publications",
    "/api/coordinates": "coordinates",
    "/api/coordinates?as_of=2001-01-01": "coordinates --as-of 2001-01-01",
    "/api/coordinates?network=kept": "coordinates --network kept",
    "/api/coordinates?area=5788500,7503000,5789500,7504000": "coordinates --area 5788500,7503000,5789500,7504000",
    "/api/coordinates?crs=EPSG:9702&area=52.23,21,52.24,22": "coordinates --crs EPSG:9702 --area 52.23,21,52.24,22",
    "/api/points/103/history": "history 103",
    "/api/points/103/history?crs=EPSG:2180": "history 103 --crs EPSG:2180",
    "/api/points/3/lineage": "lineage 3",
}


@pytest.fixture
def all_is_large(monkeypatch):
    monkeypatch.setattr(orders, "FEW_OBSERVATIONS", 0)


def all_pages(client, address):
    while address:
        response = client.get(address)
        yield response
        address = response.links.get("next", {}).get("url")


def test_the_documents_are_the_very_bytes_of_the_commands(cli, served):
    project = served.project
    project.register().publish("kept")
    project.register().publish(project.adjust("town", AdjustOptions(exclude=["2"])).ref)
    project.compare("town@1", "town@2")
    client = served.client("reader")
    for address, command in SAME.items():
        assert client.get(address).text + "\n" == cli(*command.split(), "--json").out, address
    assert client.document("/api/stale") and len(client.document("/api/points/103/history")) == 2


def test_every_list_is_paged(served):
    served.project.register().publish("kept")
    served.project.register("other").publish("town")
    client = served.client("reader")
    schema = client.document("/openapi.json")
    for path, operations in schema["paths"].items():
        answer = operations.get("get", {}).get("responses", {}).get("200", {}).get("content", {})
        if answer.get("application/json", {}).get("schema", {}).get("type") == "array":
            assert {"limit", "offset"} <= {each["name"] for each in operations["get"]["parameters"]}, path
    for path in (
        "/api/jobs",
        "/api/networks",
        "/api/results",
        "/api/registers",
        "/api/publications",
        "/api/coordinates",
    ):
        pages = list(all_pages(client, f"{path}?limit=1"))
        assert [row for page in pages for row in page.json()] == client.document(path)
        assert len(pages) == int(pages[0].headers["X-Total-Count"]) > 1


def test_a_publication_between_two_pages_does_not_shift_the_list(served):
    before = served.project.register().coordinates()
    pages = all_pages(served.client("reader"), "/api/coordinates?limit=3")
    first = next(pages).json()
    served.project.register().publish("kept")
    assert first + [row for page in pages for row in page.json()] == before


@pytest.mark.parametrize(
    ("address", "status", "problem"),
    [
        ("/api/coordinates?asof=2020-01-01", 422, "unknown parameter asof; this takes area, as_of"),
        ("/api/coordinates?as_of=2020-01-01&as_of=2021-01-01", 422, "as_of is given more than once"),
        ("/api/coordinates?as_of=yesterday", 422, "'yesterday' is no time"),
        ("/api/coordinates?area=1,2,nan,4", 422, "area is 4 numbers"),
        ("/api/coordinates?crs=%2Binit=/etc/passwd:x", 422, "query.crs"),
        ("/api/coordinates?register=other", 404, "nothing is published in a register named other"),
        ("/api/coordinates?network=nope", 404, "there is no network named nope"),
        ("/api/points/nope/history", 404, "has never held a point nope"),
        ("/api/results/town@9", 404, "the latest is town@1"),
        ("/api/results/town/covariance?point=nope", 422, "has no point nope"),
        ("/api/jobs/99999999999999999999", 404, "there is no job"),
        ("/api/nothing", 404, "there is nothing at this address"),
    ],
)
def test_a_refusal_says_why(served, address, status, problem):
    response = served.client("reader").get(address)
    assert (response.status_code, problem in response.json()["problems"][0]) == (status, True), response.text


def test_names_may_hold_what_addresses_do(serve, project):
    agency = Agency(project, PLANE)
    names = ["12/3", "a?b#c", "50%2F", "Żółw/history"]
    project.register("x/y").publish(agency.adjust(agency.town(" ".join(names), name="A/1?")).ref)
    client = serve(project).client("reader")
    assert client.document("/api/results/A%2F1%3F@1")["result"] == "A/1?@1"
    assert client.document("/api/results/A%2F1%3F@1/covariance", point=names[2])["labels"][0] == [names[2], "x"]
    for name in names:
        quoted = quote(name, safe="")
        assert client.document(f"/api/points/{quoted}/history", register="x/y")[0]["name"] == name
        assert client.document(f"/ogc/collections/x%2Fy/items/{quoted}")["id"] == name


def test_the_schema_has_each_key_s_unit_and_remark_and_each_option(served):
    schema = served.client().document("/openapi.json")
    point = schema["components"]["schemas"]["CoordinateEntry"]["properties"]
    assert (point["sx"]["x-unit"], point["latitude_deg"]["x-unit"]) == ("m", "°")
    assert "true north" in point["sn"]["description"]
    handing_in = schema["paths"]["/api/jobs"]["post"]
    options = handing_in["requestBody"]["content"]["multipart/form-data"]["schema"]["properties"]["options"]
    assert {"name", "connect_to", "tie_sigma_mm", "geoid", "memory_limit_mb"} <= options["properties"].keys()
    assert handing_in["x-role"] == "surveyor"


@pytest.mark.usefixtures("all_is_large")
@pytest.mark.parametrize(
    "address",
    [
        "/api/results/site/covariance?point=3&point=101",
        "/api/results/site?residuals=true",
        "/api/results/site/export?format=csv",
        "/api/results/site/preview",
        "/api/coordinates/covariance?point=103&point=104&format=gkf",
    ],
)
def test_long_work_is_one_job_whose_file_is_what_a_request_would_make(serve, each_project, address, monkeypatch):
    each_project.register().publish(each_project.adjust(EXAMPLES / "town").ref)
    each_project.adjust(EXAMPLES / "site", AdjustOptions(connect_to="town"))
    served = serve(each_project)
    clients = [served.client("reader", name) for name in ("first", "second", "third")]
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(lambda client: client.get(address), clients))
    assert [(answer.status_code, answer.json()) for answer in answers] == [(202, {"jobs": [3]})] * 3

    assert [job["state"] for job in each_project.queue.wait([3])] == ["succeeded"]
    by_job = clients[0].get(address)
    monkeypatch.setattr(orders, "FEW_OBSERVATIONS", 10**6)
    assert (by_job.status_code, by_job.content) == (200, clients[0].get(address).content)
    assert [job["kind"] for job in each_project.queue.jobs()] == ["adjust", "adjust"]


def test_a_small_survey_s_own_points_need_no_job_for_a_large_parent(served, monkeypatch):
    own_observations = next(each["observations"] for each in served.project.networks() if each["network"] == "kept")
    monkeypatch.setattr(orders, "FEW_OBSERVATIONS", own_observations)
    client = served.client("reader")
    assert [client.get(f"/api/results/kept/covariance?point={name}").status_code for name in (3, 101)] == [200, 202]


@pytest.mark.usefixtures("all_is_large")
def test_a_job_s_failure_is_the_answer_and_a_file_that_is_gone_is_made_again(served, monkeypatch):
    client = served.client("reader")
    project = served.project

    def fetched(point):
        project.queue.wait(client.get(f"/api/results/town/covariance?point={point}").json()["jobs"])
        return client.get(f"/api/results/town/covariance?point={point}")

    assert "has no point nope" in fetched("nope").json()["problems"][0]
    size = len(fetched(103).content)
    monkeypatch.setattr(export_files, "ROOM", size * 3 // 2)
    assert fetched(104).status_code == fetched(103).status_code == 200  # each has pushed the other out
    assert project.prune()["export_bytes"] == size
    assert fetched(103).status_code == 200
    assert project.verify_all()["passed"]


@pytest.mark.usefixtures("all_is_large")
def test_the_limits_on_a_covariance_and_on_waiting_jobs(serve, town):
    served = serve(town, max_covariance_points=2, max_waiting_jobs=2, public_read=True)
    north, south, public = served.client("surveyor", "north"), served.client("surveyor", "south"), served.client()
    many = {"point": [f"P{number}" for number in range(5000)]}
    for path in ("/api/results/town/covariance", "/api/coordinates/covariance", "/download"):
        assert north.get(path, params=many).status_code == 413

    assert [north.hand_in(TRILATERATION, name=name).status_code for name in "abc"] == [202, 202, 429]
    refused = north.get("/api/results/town/covariance?point=103")
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "10")
    assert south.hand_in(TRILATERATION, name="c").status_code == 202
    assert [public.get(f"/api/coordinates/covariance?point={name}").status_code for name in (103, 104, 105)] == [
        202,
        202,
        429,
    ]

    north.post("/api/jobs/3/cancel")
    assert north.hand_in(TRILATERATION, name="d").status_code == 202
    assert north.post("/api/jobs/3/retry").status_code == 429
    assert town.queue.job(3)["state"] == "cancelled"


def test_a_result_s_sinex_is_a_covariance_of_all_its_points(serve, project, monkeypatch):
    project.adjust(EXAMPLES / "country/national", read=ReadOptions(crs="EPSG:9702", geoid_height=31))
    address = "/api/results/national/export?format=snx"
    narrow, wide = serve(project, max_covariance_points=9), serve(project, max_covariance_points=10)
    assert narrow.client("reader", "first").get(address).status_code == 413
    client = wide.client("reader")
    assert client.get(address).text.startswith("%=SNX")
    monkeypatch.setattr(orders, "FEW_POINTS", 9)
    assert client.get(address).status_code == 202


def test_a_publication_is_refused_if_the_register_has_changed_since_its_preview(served):
    client = served.client("publisher")
    seen = client.document("/api/results/kept/preview")["seen"]
    served.project.register().retire(["101"], reason="destroyed")
    assert (
        "has changed since you looked" in client.post("/api/publications", json={"result": "kept", "seen": seen}).text
    )
    assert client.post("/api/publications", json={"result": "kept", "seen": seen + 1}).json()["new_versions"] == 9


def test_the_figures_of_the_queue(served):
    served.project.queue.submit(["town", "town"])
    families = text_string_to_metric_families(served.client("reader").get("/metrics").text)
    figures = {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}
    assert [figures["osnowa_jobs", state] for state in ("queued", "succeeded", "failed")] == [2, 2, 0]
    assert figures["osnowa_workers",] == 0 and figures["osnowa_longest_wait_seconds",] > 0


@pytest.mark.slow
def test_it_outlives_its_database_and_tells_nobody_the_address(serve):
    require(Postgres.program(), "postgresql")
    with Postgres() as postgres, osnowa.Project(postgres.new_database()) as project:
        client = serve(project).client("surveyor")
        postgres.stop()
        away = client.get("/api/jobs")
        assert away.status_code == 503 and str(postgres.port) not in away.text
        assert client.get("/health").status_code == 200
        postgres.start()
        assert client.hand_in(TRILATERATION).status_code == 202

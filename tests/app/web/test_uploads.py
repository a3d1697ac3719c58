"""Handing in files."""

import io
import socket
import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

import osnowa
from osnowa import ReadOptions
from osnowa.web import intake as intake_module
from tests.support.places import EXAMPLES
from tests.support.servers import until
from tests.support.web import SITE_FILES, TRILATERATION, in_thread

SECRET = "id,x,y,role\nSECRET,1,2,fixed\n"


def files_in(folder, prefix=""):
    paths = sorted(path for path in (EXAMPLES / folder).rglob("*") if path.is_file())
    return {f"{prefix}{path.relative_to(EXAMPLES / folder)}": path.read_bytes() for path in paths}


def assert_nothing_is_added(project):
    assert [each["network"] for each in project.networks()] == ["kept", "town"]
    assert len(project.queue.jobs()) == 2


def results_of(served, response):
    assert response.status_code == 202, response.text
    return [served.project.result(job["result"]) for job in served.project.queue.wait(response.json()["jobs"])]


def test_an_upload_gives_the_result_that_its_folder_would(served):
    response = served.client("surveyor").hand_in(SITE_FILES, name="site", connect_to="town", ties=None)
    (result,) = results_of(served, response)
    assert result.points == served.project.result("kept").points
    assert response.headers["Location"] == "/api/jobs/3"
    with closing(sqlite3.connect("osnowa.db")) as connection:
        assert "osnowa-upload" not in "".join(connection.iterdump())


def test_instrument_files_with_their_control(served):
    sigmas = {"direction_sigma_cc": 5, "angle_sigma_cc": 10, "distance_sigma_mm": 2}
    (result,) = results_of(served, served.client("surveyor").hand_in(files_in("road"), name="road", **sigmas))
    assert result.points == osnowa.adjust(osnowa.read_network(EXAMPLES / "road", ReadOptions(**sigmas))).points


def test_a_network_is_named_after_its_file_or_folder_or_else_its_content(served):
    client = served.client("surveyor")
    for files in (TRILATERATION, files_in("trilateration", "bridge\\"), files_in("trilateration")):
        assert client.hand_in(files).status_code == 202
    first, second, third = [job["network"] for job in served.project.queue.jobs(state="queued")]
    assert (first, second, third[:7]) == ("trilateration", "bridge", "survey-")


def test_a_batch_file_queues_its_orders_from_the_top(serve, each_project):
    batch = """
        [[network]]
        source = "site"
        connect_to = "city"
        feed_back = true
        [[network]]
        source = "./higher/town"
        name = "city"
    """
    files = {"orders.toml": batch, **files_in("site", "site/"), **files_in("town", "higher/town/")}
    served = serve(each_project)
    results = results_of(served, served.client("surveyor").hand_in(files))
    assert [result.ref for result in results] == ["city@1", "site@1", "city@2"]


def test_all_faults_come_with_their_lines_and_nothing_is_stored(served):
    spoilt = SITE_FILES["observations.csv"].replace(b"49.6858", b"49,6.858").replace(b"765.271", b"x")
    files = {**TRILATERATION, "site/points.csv": SITE_FILES["points.csv"], "site/observations.csv": spoilt}
    response = served.client("surveyor").hand_in(files)
    assert response.status_code == 422
    places = [place for finding in response.json()["findings"] for place in finding["lines"]]
    assert {(place["file"], place["line"]) for place in places} >= {("observations.csv", 3), ("observations.csv", 5)}
    assert all(problem.startswith("site: ") for problem in response.json()["problems"])
    assert_nothing_is_added(served.project)


def test_a_file_that_is_not_read_is_named_in_the_answer_and_in_the_result(served):
    response = served.client("surveyor").hand_in({**TRILATERATION, "day2.xyz": b"\x00\x01"})
    (result,) = results_of(served, response)
    assert response.json()["warnings"] == ["Nothing is read from these files: day2.xyz."]
    assert response.json()["warnings"][0] in result.warnings


def test_so_is_a_batch_file_that_is_not_the_source_and_an_empty_one_is_refused(served):
    client = served.client("surveyor")
    files = {**TRILATERATION, "a.toml": "[[network]]\nsource = 'trilateration.gkf'", "b.toml": "network = []"}
    assert "names no network" in client.hand_in(files, source="b.toml").text
    assert client.hand_in(files, source="a.toml").json()["warnings"] == ["Nothing is read from these files: b.toml."]


@pytest.mark.parametrize(
    ("parts", "problem"),
    [
        ({"options": "{"}, "options must be a JSON object"),
        ({"options": "[" * 100_000}, "options must be a JSON object"),
        ({"options": '{"conect_to": "town"}'}, "unknown key conect_to"),
        ({"options": '{"tie_factor": "2"}'}, "tie_factor must be a number"),
        ({"options": '{"connect_to": "nowhere"}'}, "no network named nowhere"),
        ({"options": '{"name": "a@b"}'}, "cannot name a network"),
        ({"options": f'{{"distance_sigma_mm": {10**400}}}'}, "too large a number"),
        ({"options": f'{{"exclude": ["{"9" * 5000}"]}}'}, "no observation"),
        ({"connect_to": "town"}, "one named options"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_options_are_refused(served, parts, problem):
    response = served.client("surveyor").post("/api/jobs", files=[("files", *TRILATERATION.items())], data=parts)
    assert (response.status_code, problem in response.text) == (422, True), response.text
    assert_nothing_is_added(served.project)


def test_no_file_name_leads_out_of_the_upload(served, tmp_path):
    client = served.client("surveyor")
    (content,) = TRILATERATION.values()
    names = [
        "../x.gkf",
        "a/../../x.gkf",
        f"{tmp_path}/x.gkf",
        "/x.gkf",
        "..\\x.gkf",
        "C:x.gkf",
        "..",
        "a//x.gkf",
        "x" * 300,
    ]
    for name in names:
        assert "cannot name an uploaded file" in client.hand_in({name: content}).text, name
    twice = [("files", ("x.gkf", content)), ("files", ("x.gkf", content + b" "))]
    assert "name of another uploaded file" in client.post("/api/jobs", files=twice).text
    assert "name of another uploaded file" in client.hand_in({"x": content, "x/y.gkf": content}).text
    assert not list(tmp_path.rglob("x.gkf"))
    assert_nothing_is_added(served.project)


@pytest.mark.parametrize("key", ["source", "control", "geoid"])
def test_no_option_and_no_batch_file_names_a_file_of_the_server(served, tmp_path, key):
    """A file that is there and one that is not get the same answer."""
    (tmp_path / "there.csv").write_text(SECRET)
    client = served.client("surveyor")

    def answers(name):
        for path in (f"{tmp_path}/{name}", f"../../../../../..{tmp_path}/{name}", name, ".."):
            keys = {"source": "trilateration.gkf", key: path}
            batch = "[[network]]\n" + "".join(f"{each} = '{value}'\n" for each, value in keys.items())
            for response in (client.hand_in(TRILATERATION, **keys), client.hand_in({"b.toml": batch, **TRILATERATION})):
                assert (response.status_code, "is not among the uploaded files" in response.text) == (422, True)
                yield response.text.replace(name, "NAME")

    assert list(answers("there.csv")) == list(answers("absent.csv"))
    assert_nothing_is_added(served.project)


def test_a_stored_network_is_no_source(served):
    assert served.client("surveyor").hand_in({"b.toml": "[[network]]\nsource = 'town'"}).status_code == 422
    assert_nothing_is_added(served.project)


def test_no_coordinate_system_entity_or_include_opens_a_file_of_the_server(served, tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_text(SECRET)
    client = served.client("surveyor")
    for crs in (f"+init={secret}:x", f"+proj=tmerc +nadgrids={secret}", "+proj=tmerc +geoidgrids=x.gtx", 'PROJCS["x"]'):
        assert "with no grid or other file" in client.hand_in(TRILATERATION, crs=crs).text
    with_entity = f'<!DOCTYPE gama-local [<!ENTITY x SYSTEM "file://{secret}">]><gama-local><network><description>&x;'
    (tmp_path / "part.dat").write_text("C SECRET 1 2 ! !\n")
    with_include = f".UNITS METERS\n.INCLUDE {tmp_path}/part.dat\nC A 0 0 ! !\nC B 100 0 ! !\nD A-B 100.0 0.003\n"
    response = client.hand_in({"x.gkf": with_entity})
    assert response.status_code == 422 and "SECRET" not in response.text
    assert_nothing_is_added(served.project)
    assert ".INCLUDE" in str(client.hand_in({"x.dat": with_include}).json()["warnings"])
    assert [point["id"] for point in served.project.reading("x")["points"]] == ["A", "B"]
    own_grid = "+proj=tmerc +lon_0=21 +k=0.999923 +x_0=7500000 +ellps=GRS80"
    assert client.hand_in(files_in("town"), name="own", crs=own_grid).status_code == 202


def test_an_uploaded_geoid_and_control_are_used(served):
    national = files_in("country/national")
    names = [line.split(",")[0] for line in national["points.csv"].decode().splitlines()[1:]]
    geoid = "".join(f"{name:<40}{31:10.3f}{0:19.3f}{0:20.3f}\n" for name in names)
    client = served.client("surveyor")
    response = client.hand_in({**national, "local.geo": geoid}, name="national", geoid="local.geo", crs="EPSG:9702")
    assert {place.geoid_height for place in results_of(served, response)[0].places.values()} == {31}
    assert not any("Nothing is read" in warning for warning in response.json()["warnings"])

    name, point = next(iter(served.project.result("town").points.items()))
    control = f"id,x,y,role\n{name},{point.x + 0.002:.4f},{point.y:.4f},fixed\n"
    response = client.hand_in({**files_in("town", "city/"), "held.csv": control}, control="held.csv")
    assert results_of(served, response)[0].points[name].x == round(point.x + 0.002, 4)


def test_too_large_an_upload_is_refused_before_it_is_sent(serve, town):
    served = serve(town, max_upload=10_000)
    head = "POST /api/jobs HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 9000000000\r\n{}\r\n"
    for credentials, status in ((f"Authorization: Bearer {served.token('surveyor')}\r\n", b" 413 "), ("", b" 401 ")):
        with socket.create_connection(("127.0.0.1", served.site.options.port), timeout=60) as connection:
            connection.sendall(head.format(credentials).encode())
            assert status in connection.recv(100)


def test_a_size_that_is_not_stated_or_is_packed_away_counts_too(serve, town):
    client = serve(town, max_upload=10_000).client("publisher")
    chunks = iter([b'--x\r\nContent-Disposition: form-data; name="files"; filename="a"\r\n\r\n', b"a" * 20_000])
    assert (
        client.post(
            "/api/jobs", content=chunks, headers={"Content-Type": "multipart/form-data; boundary=x"}
        ).status_code
        == 413
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/workbook.xml", " " * 10**6)
    assert client.hand_in({"book.xlsx": packed.getvalue()}).status_code == 413
    assert client.post("/api/publications", json={"result": "kept", "reason": "x" * 2**21}).status_code == 413


def test_the_server_s_limits_cap_a_job_s_own(serve, town):
    client = serve(town, time_limit=60, memory_limit=2**30).client("surveyor")
    job = town.queue.job(*client.hand_in(TRILATERATION, time_limit=10**6, memory_limit_mb=512).json()["jobs"])
    assert (job["time_limit_s"], job["memory_limit_bytes"]) == (60, 2**29)


@pytest.mark.slow
def test_two_servers_give_a_new_name_to_one_user_and_keep_one_limit(each_project):
    with in_thread(each_project, max_waiting_jobs=3) as one, in_thread(each_project, max_waiting_jobs=3) as other:
        other._tokens = one._tokens

        def at_once(*requests):
            clients = [served.client("surveyor", user) for served, user, _ in requests]
            with ThreadPoolExecutor() as pool:
                sent = [
                    pool.submit(client.hand_in, TRILATERATION, name=name)
                    for client, (*_, name) in zip(clients, requests, strict=True)
                ]
            return sorted(each.result().status_code for each in sent)

        for name in "abc":
            assert at_once((one, f"north {name}", name), (other, f"south {name}", name)) == [202, 403]
        assert (
            at_once(*[((one, other)[number % 2], "west", f"n{number}") for number in range(6)]) == [202] * 3 + [429] * 3
        )


@pytest.mark.slow
def test_a_reading_that_fills_the_memory_or_dies_takes_only_itself(town, monkeypatch):
    with in_thread(town) as served:
        client = served.client("surveyor")
        with monkeypatch.context() as patch:
            patch.setattr(intake_module, "MOST_MEMORY", 2**20)
            assert client.hand_in(TRILATERATION).status_code == 413
        assert client.hand_in(TRILATERATION).status_code == 202
        reader = psutil.Process(served.site.intake._process.pid)
        reader.kill()
        until(lambda: reader.status() == psutil.STATUS_ZOMBIE, "it has died")
        assert client.hand_in(TRILATERATION).status_code == 202

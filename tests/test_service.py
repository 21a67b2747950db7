import os
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import requests
from harmless_operators import ours
from helpers import RANDOM_TWO, ROOT, alive, descendants, linux_only, run_python, start, wait_for

pytestmark = linux_only
ENDLESS = {"candidates": [RANDOM_TWO], "instances": ["ta051"], "time_limit": 500}


@pytest.fixture
def service(tmp_path):
    environment = {**os.environ, "SCOE_TOKEN": "open-sesame", "PYTHONPATH": str(ROOT)}
    options = ["--port", 0, "--workers", 2, "--call-timeout", 0.3]
    process = start("-m", "sandbox", "serve", *options, env=environment, cwd=tmp_path)
    url = process.stdout.readline().split()[-1]

    def call(method, path, token="open-sesame", scheme="Bearer", **body):
        headers = {"Authorization": f"{scheme} {token}"}
        answer = requests.request(method, f"{url}/v1/{path}", headers=headers, timeout=60, **body)
        return answer.status_code, answer.json()

    def finish(job):
        def ended():
            state = call("GET", f"evaluations/{job['id']}")[1]
            return state["state"] not in ("queued", "running") and state

        return wait_for(ended, 60)

    try:
        yield SimpleNamespace(url=url, call=call, finish=finish, environment=environment)
        family = descendants(process.pid)
        process.terminate()
        assert "Traceback" not in process.communicate(timeout=20)[1]
        assert process.returncode == 0
        wait_for(lambda: not any(map(alive, family)), 5)
    finally:
        process.kill()


def test_eight_clients_at_once(service, box):
    def client(k):
        source = ours(f"return rng.permutation(sequence)[:{k % 6 + 1}]")
        faulty = ours(["while True: pass", "open(1)", "return 1", "np.ones(10**11)"][k % 4])
        kind = ["timeout", "forbidden", "bad return", "memory"][k % 4]
        assert service.call("POST", "check", json={"source": faulty})[1]["kind"] == kind
        assert service.call("POST", "evaluations", data=b"{" * (k + 1))[0] == 400
        options = {"instances": ["ta021"], "runs": 2, "max_iterations": 10, "seed": k}
        status, job = service.call("POST", "evaluations", json={"candidates": [source], **options})
        assert status == 202
        return service.finish(job)["scores"][0]["arpd"], box.evaluate(source, **options)[0].arpd

    with ThreadPoolExecutor(8) as clients:
        served, expected = zip(*clients.map(client, range(8)), strict=True)
    assert served == expected


def test_refusals(service):
    assert service.url.startswith("http://127.0.0.1:")
    assert service.call("POST", "check", token="wrong", json={"source": RANDOM_TWO})[0] == 401
    for scheme, status in [("bearer", 404), ("BEARER ", 404), ("Basic", 401)]:
        assert service.call("GET", "none", scheme=scheme)[0] == status
    assert service.call("GET", "none", token="OPEN-SESAME")[0] == 401
    assert service.call("POST", "check", json={"source": RANDOM_TWO, "target": "x"})[0] == 400
    assert service.call("GET", "evaluations/none")[0] == service.call("PUT", "check")[0] == 404
    megabyte = b" " * 2**20
    for body in (megabyte * 3, megabyte * 9, megabyte * 60, iter([megabyte] * 9)):
        assert service.call("POST", "check", data=body)[0] == 413
    path = str(ROOT / "examples/candidates/random_two.py")
    assert service.call("POST", "check", json={"source": path})[1]["kind"] == "syntax"
    for change, message in [
        ({"instances": [str(ROOT / "README.md")]}, "file paths are not taken"),
        ({"instances": [[[1, 2], [3]]]}, "has 1 values"),
        ({"instances": []}, "at least one instance"),
        ({"candidates": [7]}, "source text"),
        ({"candidates": "x"}, "must be a list"),
        ({"time_limit": 1e6}, "600 s"),
        ({"time_limit": "soon"}, "finite number"),
        ({"runs": 10**6}, "5000 at most"),
        ({"ensemble": path}, "name of a shipped ensemble"),
        ({"ensemble": [path]}, "ensemble[0] is neither source text nor"),
        ({"ensemble": ["table1/../table1"]}, "name of a shipped ensemble"),
        ({"candidates": ["table1"] * 26}, "100 operators at most"),
        ({"target": ["destroy"]}, "target must be one of"),
        ({"target": "local-search", "ensemble": "table1"}, "has no ensemble"),
        ({"accept": "always"}, "against-start"),
        ({"run": 1}, "unknown field 'run'"),
    ]:
        status, answer = service.call("POST", "evaluations", json=ENDLESS | change)
        assert (status, message in answer["error"]) == (400, True), answer


def test_the_queue_is_bounded_and_cancelling_frees_the_workers(service):
    answers = [service.call("POST", "evaluations", json=ENDLESS) for _ in range(17)]
    assert [status for status, _ in answers] == [202] * 16 + [429]
    for _, job in reversed(answers[:16]):
        assert service.call("DELETE", f"evaluations/{job['id']}")[1]["state"] == "cancelled"
    example = run_python(ROOT / "examples/service_client.py", service.url, env=service.environment)
    assert "ARPD" in example.stdout, example.stderr
    service.call("POST", "evaluations", json=ENDLESS)  # shutdown must end this one


def test_shipped_names_targets_and_printed_text(service, box, tmp_path):
    def served(**body):
        status, job = service.call("POST", "evaluations", json=body)
        assert status == 202, job
        return service.finish(job)["scores"]

    (tmp_path / "table1").mkdir()  # this is the service's working folder
    (tmp_path / "table1/decoy.py").write_text("raise ValueError('a path was read')")
    options = {"instances": ["ta021"], "runs": 1, "max_iterations": 12}
    doe = options | {"threshold": 1, "accept": "against-start"}
    expected = box.evaluate(RANDOM_TWO, "table1", **doe)[0].arpd
    for ensemble in ("table1", ["table1"]):
        assert served(candidates=[RANDOM_TWO], ensemble=ensemble, **doe)[0]["arpd"] == expected

    source = "def local_search(sequence, times, rng):\n    print('hello')\n    return sequence"
    options["target"] = "local-search"
    (score,) = served(candidates=[source], **options)
    assert (score["arpd"], score["output"][:6]) == (
        box.evaluate(source, **options)[0].arpd,
        "hello\n",
    )
    _, score = service.call("POST", "check", json={"source": source, "target": "local-search"})
    assert (score["valid"], score["output"][:6]) == (True, "hello\n")
    _, score = service.call("POST", "check", json={"source": ours("print('so far')\n1 / 0")})
    assert (score["kind"], score["output"]) == ("error", "so far\n")


def test_a_check_does_not_wait_for_an_evaluation(service):
    _, job = service.call("POST", "evaluations", json=ENDLESS | {"runs": 4})
    path = f"evaluations/{job['id']}"
    wait_for(lambda: service.call("GET", path)[1]["runs_done"] == 4)  # its four trials are over
    for _ in range(2):  # by the second check, the long runs surely hold both workers
        assert service.call("POST", "check", json={"source": RANDOM_TWO})[1]["valid"]
    assert service.call("GET", path)[1] == {"id": job["id"], "state": "running", "runs_done": 4}

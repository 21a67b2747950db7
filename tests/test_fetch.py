from http.server import BaseHTTPRequestHandler

import pytest
from helpers import random_times, serving

import igdoe
from igdoe.benchmarks import catalogue


def mirror(content_of, requests):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            status, content, length = content_of(self.path)
            self.send_response(status)
            self.send_header("Content-Length", str(length or len(content)))
            self.end_headers()
            self.wfile.write(content)

    return serving(Handler)


def industrial(path):
    jobs, machines = map(int, path.split("_")[1:3])
    rows = [[jobs, machines], *random_times(jobs, machines)]
    return 200, "\n".join(" ".join(map(str, row)) for row in rows).encode(), None


def test_fetch_downloads_once_and_repairs(igdoe_cli, tmp_path):
    with pytest.raises(igdoe.InputError, match="igdoe fetch industrial"):
        igdoe.load("RealPFSP_80_20_1")
    requests = []
    with mirror(industrial, requests) as url:
        assert "12 were downloaded" in igdoe_cli("fetch", "industrial", "--base-url", url)[1]
        (tmp_path / "data/industrial/RealPFSP_80_20_1.txt").write_text("80 20\n1 2")
        assert "1 were downloaded" in igdoe_cli("fetch", "industrial", "--base-url", url)[1]
    assert len(requests) == 13
    assert igdoe.load("RealPFSP_80_20_1").times.tolist() == random_times(80, 20).tolist()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((404, b"", None), "HTTP 404"),
        ((200, b"100 20\n1 2", 5000), "cannot download"),
        (industrial("_100_20"), "digest differs"),
    ],
)
def test_a_bad_download_leaves_no_file(igdoe_cli, tmp_path, answer, message):
    with mirror(lambda _: answer, []) as url:
        status, _, err = igdoe_cli("fetch", "vrf-train", "--base-url", url)
    assert (status, message in err) == (2, True)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_fetch_verifies_the_real_files(igdoe_cli, data, tmp_path, monkeypatch):
    monkeypatch.setenv("IGDOE_DATA", str(tmp_path))
    with mirror(lambda path: (200, (data / "vrf" / path[1:]).read_bytes(), None), []) as url:
        assert igdoe_cli("fetch", "vrf-train", "--base-url", url)[0] == 0
    assert igdoe.load("vrf_100_20_01").ub_2015 == 6198


def test_taillards_generator_gives_every_digest():
    entries = catalogue.sets()["taillard"]
    assert len(entries) == 120
    assert [igdoe.load(entry.name).digest for entry in entries] == [e.digest for e in entries]

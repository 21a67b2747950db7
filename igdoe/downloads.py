"""Downloading the benchmark sets that cannot be generated."""

import time
from concurrent.futures import ThreadPoolExecutor

import requests
from tqdm import tqdm

from igdoe.benchmarks import catalogue
from igdoe.errors import InputError
from igdoe.files import write_atomically
from igdoe.proxies import proxies_for
from igdoe.reading.options import ReadOptions
from igdoe.reading.readers import read_content

_GITHUB = "https://raw.githubusercontent.com"
SOURCES = {
    "vrf": f"{_GITHUB}/ScheduleOpt/benchmarks/79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"
    "/permutation%20flowshop/instances/ValladaRuizFraminan2015",
    "industrial": f"{_GITHUB}/Yufannnnnn/IGDOE-SCOE-PFSP/f0bac227b2f4c1625b2465347c450b2e131d4dec"
    "/industrial_data",
}
_MAX_BYTES = 4 * 2**20
_SECONDS_PER_FILE = 120
_ATTEMPTS = 3


def fetch(name: str, base_url: str | None = None) -> tuple[int, int]:
    """Download what is absent or damaged; return how many files that was, and the set's size."""
    entries = catalogue.sets()[name]
    needed = [entry for entry in entries if not _is_stored(entry)]
    pool = ThreadPoolExecutor(4)
    try:
        downloads = pool.map(lambda entry: _download(entry, base_url), needed)
        for _ in tqdm(downloads, total=len(needed), unit="file", disable=None):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
    return len(needed), len(entries)


def _is_intact(entry: catalogue.Entry, content: bytes) -> bool:
    try:
        return entry.matches(read_content(content, ReadOptions(), entry.name))
    except InputError:
        return False


def _is_stored(entry: catalogue.Entry) -> bool:
    path = catalogue.locate(entry)
    return path is not None and _is_intact(entry, path.read_bytes())


def _download(entry: catalogue.Entry, base_url: str | None) -> None:
    relative = catalogue.relative_path(entry)
    url = "/".join([(base_url or SOURCES[entry.family]).rstrip("/"), *relative.parts[1:]])
    target = catalogue.folder() / relative
    target.parent.mkdir(parents=True, exist_ok=True)
    content = _get(url)
    if not _is_intact(entry, content):
        raise InputError(f"{url} is not {entry.name}: its size or digest differs. It was not kept")
    write_atomically(target, content)


def _get(url: str) -> bytes:
    cause = ""
    for attempt in range(_ATTEMPTS):
        time.sleep(attempt / 2)
        deadline, content = time.monotonic() + _SECONDS_PER_FILE, b""
        try:
            with requests.get(url, stream=True, timeout=30, proxies=proxies_for(url)) as response:
                if response.ok:
                    for chunk in response.iter_content(2**14):
                        content += chunk
                        if len(content) > _MAX_BYTES or time.monotonic() > deadline:
                            raise InputError(f"cannot download {url}: too large or too slow")
                    return content
                cause = f"HTTP {response.status_code}"
                if response.status_code < 500 and response.status_code != 429:
                    break
        except requests.RequestException as error:
            cause = type(error).__name__
    raise InputError(
        f"cannot download {url}: {cause}. Finished files are kept, so run the command again; "
        "or set IGDOE_DATA to a folder that holds the set"
    )

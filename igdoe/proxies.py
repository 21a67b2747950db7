"""What every HTTP request of ours shares."""

from ipaddress import ip_address
from urllib.parse import urlsplit


def proxies_for(url: str) -> dict[str, str]:
    """For `requests`: the environment's, but none for this machine, which no proxy can reach."""
    host = (urlsplit(url).hostname or "").rstrip(".")
    try:
        address = ip_address(host.removeprefix("::ffff:"))
        is_local = address.is_loopback or address.is_unspecified
    except ValueError:
        is_local = host.rpartition(".")[2] == "localhost"
    return dict.fromkeys(["http", "https", "all"], "") if is_local else {}

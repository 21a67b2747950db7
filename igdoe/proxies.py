"""Which proxy an HTTP request uses: for downloads, and for calls to a language model."""

from ipaddress import ip_address
from urllib.parse import urlsplit


def proxies_for(url: str) -> dict[str, str]:
    """The `proxies` argument for `requests`. An empty one leaves the choice to the environment.

    A proxy cannot reach the user's own machine, so proxies are switched off for its addresses.
    """
    host = (urlsplit(url).hostname or "").rstrip(".")
    try:
        address = ip_address(host.removeprefix("::ffff:"))
        is_local = address.is_loopback or address.is_unspecified
    except ValueError:
        is_local = host.rpartition(".")[2] == "localhost"
    return dict.fromkeys(["http", "https", "all"], "") if is_local else {}

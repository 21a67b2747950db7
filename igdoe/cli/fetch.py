"""`igdoe fetch`: download a set of benchmark instances, so that their names can be used."""

import argparse

from igdoe.benchmarks import catalogue
from igdoe.cli.command import Commands, add_command


def register(commands: Commands) -> None:
    parser = add_command(commands, "fetch", _run, "Download a benchmark set.", "vrf-test")
    parser.add_argument("set", choices=catalogue.sets(), help="which one")
    parser.add_argument("--base-url", metavar="URL", help="a mirror to download from")


def _run(arguments: argparse.Namespace) -> int:
    from igdoe.downloads import fetch  # `requests` is slow to import

    if arguments.set == "taillard":
        print("Taillard's instances are generated from their seeds; there is nothing to download.")
    else:
        downloaded, total = fetch(arguments.set, arguments.base_url)
        print(f"{total} instances are in {catalogue.folder()}; {downloaded} were downloaded.")
    return 0

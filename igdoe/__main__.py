"""Lets `python -m igdoe` do the same as the command `igdoe`."""

import sys

from igdoe.cli.main import main

sys.exit(main())

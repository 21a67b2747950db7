"""`python -m sandbox` is the same as the `scoe` command."""

import sys

from sandbox.cli.main import main

sys.exit(main())

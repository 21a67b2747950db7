import sys

from igdoe.cli.main import main

sys.exit(main())

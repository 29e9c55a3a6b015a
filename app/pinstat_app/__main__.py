"""`python -m pinstat_app` is the `pinstat` command."""

import sys

from pinstat_app.cli.main import main

sys.exit(main())

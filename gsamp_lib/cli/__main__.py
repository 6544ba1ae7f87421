"""``python -m gsamp_lib.cli``."""

from gsamp_lib.cli import main

raise SystemExit(main())

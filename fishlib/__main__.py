"""``python -m fishlib``."""

from fishlib.cli import main

raise SystemExit(main())

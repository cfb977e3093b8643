"""`python -m atpomdp` is `atpomdp-report`."""

from atpomdp._cli import main

raise SystemExit(main())

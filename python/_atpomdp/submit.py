"""The command atpomdp-submit. The package holds a copy of jobs/."""

import os
import sys
from pathlib import Path


def main() -> None:
    os.execvp("bash", ["bash", f"{Path(__file__).parent}/jobs/atpomdp-submit", *sys.argv[1:]])

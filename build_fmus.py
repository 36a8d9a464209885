"""Build the library into fmus/. It takes the arguments of `seafmu build`, and needs seafmu installed."""

import sys
from pathlib import Path

from seafmu.cli import main

if __name__ == "__main__":
    main(["build", "--out", str(Path(__file__).parent / "fmus"), *sys.argv[1:]])

"""Three hours of `fpso/mooring`, with every output written to CSV."""

import sys
import tempfile

from timing import missed, target

import seafmu

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        runs = [seafmu.run("fpso/mooring", stop="3 h", out=folder, report=False).info for _ in range(3)]
    target("Times real time", 10800 / min(info["stepping_seconds"] for info in runs), at_least=5000)
    sys.exit(bool(missed))

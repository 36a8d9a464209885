"""What some tests need from the machine. They skip without it, but in CI they fail."""

import importlib
import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or missing(f"needs {names[0]} on the PATH")


def module(name):
    try:
        return importlib.import_module(name)
    except (ImportError, OSError) as error:
        return missing(f"needs {name}: {error}")


def linux():
    if sys.platform != "linux":
        pytest.skip("runs on Linux only")


def outside_data(name):
    """Third-party data that may lie beside the checkout, and is not part of the project."""
    path = ROOT.parent / "shared" / "data" / name
    return path if path.exists() else pytest.skip(f"needs the folder ../shared/data/{name}")

"""The command line: argument parsing and printing only."""

from seafmu.cli.app import main

__all__ = ["main"]

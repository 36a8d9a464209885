"""The errors that seafmu raises on purpose, and help in wording them."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SeafmuError(Exception):
    """A failure with a message that is meant for the user."""


class InputError(SeafmuError):
    """A mistake in a file, a component, an argument or a value. The command line exits with 2."""


class RunError(SeafmuError):
    """A build or a run that started and failed. The command line exits with 1."""


class SeafmuWarning(UserWarning):
    """Something that the user should know about, but that does not stop the work."""


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """A list that, after the block, holds what seafmu would have warned of in it. After an error, it does warn."""
    noted: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SeafmuWarning)
            yield noted
        noted += [str(item.message) for item in caught if item.category is SeafmuWarning]
        caught = [item for item in caught if item.category is not SeafmuWarning]
    finally:
        for item in caught:
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)


def nearest(name: str, known: Iterable[str], count: int = 3) -> list[str]:
    """The known names that look most like `name`, best first."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, count, cutoff=0.6)
    matches += [key for key in by_lower_case if name and name.lower() in key and key not in matches]
    return [by_lower_case[match] for match in matches[:count]]


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the likely fix for an unknown name."""
    names = list(known)
    if matches := nearest(name, names):
        return "Did you mean " + " or ".join(f"'{match}'" for match in matches) + "?"
    if not names:
        return "There are none to choose from."
    return "Choose from: " + ", ".join(names[:16]) + (", ..." if len(names) > 16 else ".")

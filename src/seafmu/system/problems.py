"""Gathering mistakes, so that the user learns of all of them at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from seafmu.errors import InputError

_MOST_SHOWN = 30


class Problems:
    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, place: str, message: str) -> None:
        self.messages.append(f"{place}: {message}" if place else message)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Note an InputError as a problem at `place`, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(place, str(error))

    def raise_if_any(self) -> None:
        messages = list(dict.fromkeys(self.messages))
        if len(messages) == 1:
            raise InputError(messages[0])
        if messages:
            more = [f"and {len(messages) - _MOST_SHOWN} more"] * (len(messages) > _MOST_SHOWN)
            raise InputError("\n  ".join([f"{len(messages)} problems:", *messages[:_MOST_SHOWN], *more]))

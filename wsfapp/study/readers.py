"""The readers of a recording, each of whom has a review of their own."""

from collections.abc import Collection

FIRST = ""
"""Whoever reviews without giving a name."""
CONSENSUS = "consensus"


def reader_title(reader: str) -> str:
    return reader or "first reader"


def reader_named(title: str) -> str:
    name = " ".join(title.split())
    return FIRST if name.casefold() == reader_title(FIRST) else name


def meant_reader(asked: str | None, readers: Collection[str]) -> str:
    """As the reviews spell the name. If none is asked for: the consensus, or else the first reader, or else any."""
    if asked is None:
        return CONSENSUS if CONSENSUS in readers else min(readers, default=FIRST)
    return next((reader for reader in readers if reader.casefold() == asked.casefold()), asked)

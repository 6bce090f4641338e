"""Who is in the reference recordings, and which of them a fit may see."""

import zlib
from functools import cache
from pathlib import Path

from benchmarks.references import headers

FIRST_SETS = ("mitdb", "ecg-other", "paced", "noise")
"""Designed against since the first release, so nobody in them can count as unseen."""
LATER_SETS = ("svdb", "malignant", "paroxysmal", "strips", "twelve-lead", "intervals", "alarms", "resting")
FOLDS = 3
ASIDE = -1
"""The fold of a fifth of the people of each later set, whom no fit has seen."""


def person(header: Path) -> str:
    """One name for all records of a person, also across sets."""
    name = header.stem
    if header.parent.name == "twelve-lead":
        return f"twelve-lead/{name}"
    if header.parent.name == "noise":
        return name.partition("e")[0]
    return name.rpartition("_")[0] if name.startswith("data_") else name.removeprefix("sel")


def fold_of(header: Path) -> int:
    return _folds()[person(header)]


def set_aside(folder: str) -> list[Path]:
    """The records of a set that the shipped networks have never seen."""
    return [header for header in headers(folder) if fold_of(header) == ASIDE]


@cache
def _folds() -> dict[str, int]:
    """People are dealt out in the order of a checksum of their names, which knows nothing of their hearts."""
    folds: dict[str, int] = {}
    for folder in (*FIRST_SETS, *LATER_SETS):
        everyone = set(map(person, headers(folder)))
        fresh = sorted(everyone - set(folds), key=lambda name: zlib.crc32(name.encode()))
        aside = round(len(everyone) / 5) if folder in LATER_SETS else 0
        folds |= {name: ASIDE if rank < aside else rank % FOLDS for rank, name in enumerate(fresh)}
    return folds

"""How long work reports on itself, and how it is cancelled."""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise

Progress = Callable[[float, str], None]
"""Takes the share done (0 to 1) and the name of the stage. It may raise `Cancelled`."""


def silent(share: float, stage: str) -> None:
    """The progress callback of a caller that does not care."""


def part_of(progress: Progress, first: float, last: float) -> Progress:
    """A callback whose range of 0 to 1 fills `first` to `last` of `progress`."""
    return lambda share, stage: progress(first + share * (last - first), stage)


def in_turn(progress: Progress, *shares: float) -> Iterator[Progress]:
    """A callback for each stage in turn, given the stages' shares of the work."""
    ends = [done / sum(shares) for done in accumulate(shares, initial=0)]
    return (part_of(progress, first, last) for first, last in pairwise(ends))

"""How far a shape must move to be worth a word, as a share of its own size. It depends on how steady the kind is."""

from typing import NamedTuple

from wsfapp.core.model.episodes import Drift


class Sizes(NamedTuple):
    least: float
    """Of a drift, and of a jump within one cluster."""
    large: float
    large_s: float = 0.0
    """The size of a drift that is a finding, and how long it lasts at least."""
    jump_reach: int = 40
    """The cycles either side by which a jump is judged. It may itself take about a fifth of them."""
    glide_cycles: int = 0
    """A passage from one cluster to the next that is over in so many counts as a jump, as one between vowels does."""


SIZES = {
    "ecg": Sizes(0.2, 0.4, 60, jump_reach=16),
    "pressure": Sizes(0.1, 0.2, 30, jump_reach=16),
    "ppg": Sizes(0.15, 0.3, 60, jump_reach=16),
    "voice": Sizes(0.4, 0.8, 1, jump_reach=128, glide_cycles=64),
    "gait": Sizes(0.25, 0.5, 60),
    "breathing": Sizes(0.3, 0.5, 120),
    "generic": Sizes(0.1, 0.2),
}


def is_large(drift: Drift, kind: str) -> bool:
    """Whether it goes beyond what ordinary recordings of that kind show, and so is a finding."""
    return drift.size >= SIZES[kind].large and drift.end_s - drift.start_s >= SIZES[kind].large_s

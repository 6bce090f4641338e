"""How far a shape must move to be worth a word, as a share of its own size. It depends on how steady the kind is."""

from typing import NamedTuple


class Sizes(NamedTuple):
    least: float
    """Of a drift, and of a jump within one cluster."""
    large: float
    """Of a drift that is a finding."""
    jump_reach: int = 40
    """The cycles either side by which a jump is judged. It may itself take about a fifth of them."""


SIZES = {
    "ecg": Sizes(0.2, 0.4),
    "pressure": Sizes(0.1, 0.2),
    "ppg": Sizes(0.15, 0.3),
    "voice": Sizes(0.3, 0.6, jump_reach=120),  # a glide from one vowel to the next takes tens of cycles
    "gait": Sizes(0.35, 0.6),
    "breathing": Sizes(0.35, 0.6),
    "generic": Sizes(0.1, 0.2),
}

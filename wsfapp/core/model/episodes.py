"""Stretches of time that a person should know of: rhythms, episodes and findings."""

from dataclasses import dataclass

EPISODE_NAMES = {
    "ventricular_tachyarrhythmia": "Ventricular tachyarrhythmia",
    "atrioventricular_block": "P waves without a beat",
    "pause": "Pause",
    "ventricular_run": "Ventricular run",
    "idioventricular_rhythm": "Slow ventricular rhythm",
    "irregular_rhythm": "Irregular rhythm",
    "supraventricular_tachycardia": "Supraventricular tachycardia",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "ventricular_couplet": "Ventricular couplet",
    "ventricular_bigeminy": "Ventricular bigeminy",
    "ventricular_trigeminy": "Ventricular trigeminy",
    "supraventricular_run": "Supraventricular run",
    "supraventricular_couplet": "Supraventricular couplet",
    "supraventricular_bigeminy": "Supraventricular bigeminy",
    "supraventricular_trigeminy": "Supraventricular trigeminy",
    "run": "Run of flagged cycles",
    "couplet": "Couplet of flagged cycles",
    "bigeminy": "Every second cycle flagged",
    "trigeminy": "Every third cycle flagged",
}
"""Gravest first. `irregular_rhythm` stands for atrial fibrillation or flutter."""


@dataclass(frozen=True, slots=True)
class Rhythm:
    """A span whose rhythm was found in the signal itself, or marked by the user. Labels do not change it."""

    kind: str
    start_s: float
    end_s: float
    reviewed: bool = False


@dataclass(frozen=True, slots=True)
class Episode:
    """A rhythm, or what labels and intervals add up to. `kind` is a key of `EPISODE_NAMES`.

    A pause lasts from anchor to anchor and holds no cycles.
    """

    kind: str
    start_s: float
    end_s: float
    cycles: int
    rate_per_min: float | None = None
    """None where no interval can be measured, as in ventricular fibrillation."""
    reviewed: bool = False


@dataclass(frozen=True, slots=True)
class Finding:
    """What a person should look at first, in words."""

    kind: str
    start_s: float
    end_s: float
    text: str
    reviewed: bool = False

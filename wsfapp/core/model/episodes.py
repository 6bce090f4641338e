"""Stretches of time that a person should know of: rhythms, episodes and findings."""

from dataclasses import dataclass

EPISODE_NAMES = {
    "ventricular_tachyarrhythmia": "Ventricular tachyarrhythmia",
    "atrioventricular_block": "P waves without a beat",
    "pause": "Pause",
    "ventricular_run": "Ventricular run",
    "idioventricular_rhythm": "Slow ventricular rhythm",
    "irregular_rhythm": "Irregular rhythm",
    "st_change": "ST change",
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
    name: str = ""
    """What the signal or a person calls it, such as "ventricular fibrillation". Empty where the kind says all."""
    channel: str = ""
    """The one that shows it best or bears it out: the lead of an ST change, the pulse beside an asystole."""
    evidence: str = ""
    """A few words on what that channel showed."""
    peak_s: float | None = None


@dataclass(frozen=True, slots=True)
class Drift:
    """A span in which the wave-shape moves slowly."""

    start_s: float
    end_s: float
    size: float
    """How far the shape moves in it, as a share of the shape's own size."""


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
    name: str = ""
    channel: str = ""
    evidence: str = ""
    peak_s: float | None = None
    """These four are as in `Rhythm`."""


@dataclass(frozen=True, slots=True)
class Finding:
    """What a person should look at first, in words."""

    kind: str
    start_s: float
    end_s: float
    text: str
    reviewed: bool = False
    channel: str = ""
    """One to show with it, beside those analysed."""

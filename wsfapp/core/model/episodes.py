"""Stretches of time that a person should know of: rhythms, episodes and findings."""

from dataclasses import dataclass

EPISODE_NAMES = {
    "ventricular_tachyarrhythmia": "Ventricular tachyarrhythmia",
    "atrioventricular_block": "P waves without a beat",
    "failure_to_capture": "Failure to capture",
    "pause": "Pause",
    "ventricular_run": "Ventricular run",
    "idioventricular_rhythm": "Slow ventricular rhythm",
    "irregular_rhythm": "Irregular rhythm",
    "st_change": "ST change",
    "supraventricular_tachycardia": "Supraventricular tachycardia",
    "junctional_rhythm": "Junctional rhythm",
    "other_rhythm": "Other rhythm",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "ventricular_couplet": "Ventricular couplet",
    "ventricular_bigeminy": "Ventricular bigeminy",
    "ventricular_trigeminy": "Ventricular trigeminy",
    "supraventricular_run": "Supraventricular run",
    "supraventricular_couplet": "Supraventricular couplet",
    "supraventricular_bigeminy": "Supraventricular bigeminy",
    "supraventricular_trigeminy": "Supraventricular trigeminy",
    "paced_rhythm": "Paced rhythm",
    "run": "Run of flagged cycles",
    "couplet": "Couplet of flagged cycles",
    "bigeminy": "Every second cycle flagged",
    "trigeminy": "Every third cycle flagged",
}
"""Gravest first. `irregular_rhythm` stands for atrial fibrillation or flutter."""

VENTRICULAR_FIBRILLATION, VENTRICULAR_FLUTTER = "ventricular fibrillation", "ventricular flutter"
VENTRICULAR_TACHYCARDIA, TORSADES = "ventricular tachycardia", "torsades de pointes"
ATRIAL_FIBRILLATION, ATRIAL_FLUTTER = "atrial fibrillation", "atrial flutter"
COMPLETE_BLOCK, STANDSTILL = "third-degree AV block", "ventricular standstill"
SECOND_DEGREE_BLOCK, TWO_TO_ONE_BLOCK = "second-degree AV block", "2:1 AV block"
MOBITZ_I, MOBITZ_II = "second-degree AV block, Mobitz I", "second-degree AV block, Mobitz II"
HIGH_GRADE_BLOCK, ASYSTOLE = "high-grade AV block", "asystole"
ST_ELEVATION, ST_DEPRESSION = "ST elevation", "ST depression"

RHYTHM_NAMES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(EPISODE_NAMES, ()),
    "ventricular_tachyarrhythmia": (VENTRICULAR_FIBRILLATION, VENTRICULAR_FLUTTER, TORSADES, VENTRICULAR_TACHYCARDIA),
    "atrioventricular_block": (
        STANDSTILL,
        COMPLETE_BLOCK,
        HIGH_GRADE_BLOCK,
        MOBITZ_II,
        TWO_TO_ONE_BLOCK,
        MOBITZ_I,
        SECOND_DEGREE_BLOCK,
    ),
    "pause": (ASYSTOLE, "sinus arrest", "sinoatrial block"),
    "ventricular_run": ("non-sustained ventricular tachycardia", "accelerated idioventricular rhythm"),
    "idioventricular_rhythm": ("ventricular escape rhythm", "accelerated idioventricular rhythm"),
    "irregular_rhythm": (ATRIAL_FIBRILLATION, ATRIAL_FLUTTER, "multifocal atrial tachycardia"),
    "st_change": (ST_ELEVATION, ST_DEPRESSION),
    "supraventricular_tachycardia": ("atrial tachycardia", "AV nodal re-entrant tachycardia", "junctional tachycardia"),
    "junctional_rhythm": ("junctional escape rhythm", "accelerated junctional rhythm"),
    "other_rhythm": ("ectopic atrial rhythm", "first-degree AV block", "pre-excitation"),
    "bradycardia": ("sinus bradycardia",),
    "tachycardia": ("sinus tachycardia",),
    "paced_rhythm": ("ventricular pacing", "atrial pacing", "dual-chamber pacing"),
}
"""The names offered for each kind of episode, gravest first. A person may also give any other."""


def episode_title(kind: str, name: str) -> str:
    """What to call an episode at the start of a line: its name, or else its kind."""
    return name[0].upper() + name[1:] if name else EPISODE_NAMES[kind]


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

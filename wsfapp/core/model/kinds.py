"""All that differs between kinds of signal, as one table."""

import math
from dataclasses import dataclass, replace

from wsfapp.core.model.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Anchoring:
    """How the default method cuts heartbeats, whose early beats break a smooth phase."""

    mark: str
    """What shows a beat: `qrs` or `upstroke`; or it is `given`."""
    band_hz: tuple[float, float]
    """Of the wave-shapes."""
    anchor_phase: float
    """The share of a cycle that comes before its anchor."""
    rigid_s: tuple[float, float]
    """The times before and after the anchor that do not stretch with the interval."""
    most_channels: int | None = None
    least_rise: float = 0.0
    """The slope that the weakest pulse has, as a share of that of the pulses nearby."""


@dataclass(frozen=True, kw_only=True)
class Kind:
    """How one kind of signal is analysed. The defaults assume nothing about it."""

    anchoring: Anchoring | None = None
    """If set, the default method takes the phase from an anchor in each cycle. The rest is for the smooth phase."""

    working_rate_hz: float = math.inf
    """Sampling faster than this adds nothing to the shapes."""
    rate_hz: tuple[float, float] = (0, math.inf)
    """The range in which the fundamental is sought."""
    reach_octaves: float = 1.2
    """How far the ridge may go from the typical rate."""
    comb: tuple[float, ...] = (1, 0.7, 0.6, 0.5, 0.45, 0.4)
    """The vote of each harmonic for a fundamental. Falling weights keep half the true rate from winning."""
    faint: float = 0.01
    """Lines below this share of the strongest one's power hardly vote, or alternating cycles would halve the rate."""
    harmonics: tuple[int, ...] = (1, 2, 3)
    """Those that may give the phase."""
    least_contrast: float = 1.3
    """The logarithm of the power on the harmonics over that between them, above which the signal oscillates.
    Along the best ridge through white noise it averages 0.7; a sinusoid in noise as strong as itself gives 3."""
    irregular_reach_cycles: int = 3
    """How far from a clear oscillation an irregular stretch is still cut into cycles."""
    baseline_cycles: float = 2.5
    """The width of the moving average that is taken away. This one takes under 2 % of the fundamental with it."""
    rests: bool = False
    """Whether stretches without cycles are natural, as silence and standing still are, and so no poor signal."""
    silence: float = 0.0
    """The share of the loudest cycles' amplitude below which there is only the noise of the room."""
    cycle_samples: int = 128
    """L, the length of a row of the data matrix."""
    stiffness: float = 2.0
    """How much synchronization resists a change of shift between neighbours."""

    anchor_at: float = 0.3
    """Where in its cycle the typical anchor lies."""
    anchor_harmonic: int = 1
    """The lowest harmonic of the deflection that is the anchor."""
    anchor_on_upstroke: bool = False
    """Whether the anchor is the peak that the steepest slope leads to, instead of the largest deflection."""
    anchor_reach: float = 0.08
    """How far, in cycles, an anchor may lie from that of its cluster's wave-shape."""
    matched_cycles: float | None = None
    """If set, anchors are spaced by waveform matching, with a window of this many cycles."""

    waveform_weight: float = 1.0
    spectrum_weight: float = 0.0
    """Of the harmonics' magnitudes, among the features. Unlike the waveform, they do not depend on alignment."""
    size_weight: float = 0.0
    """Of the logarithms of a cycle's amplitude and duration, among the features."""
    smoothing_cycles: int = 1
    """Shapes are sought in features averaged over this many cycles."""
    least_distance: float = 0.15
    """Wave-shapes of unit length that lie closer together than this are one."""
    least_gap: float = 4.5
    """Between two close shapes, in standard deviations of their cycles. One even spread, cut in two, gives 3.5."""
    switch_cost: float = 1.0
    """The cost of a change of cluster, in units of a typical cycle's squared distance from its centre."""
    most_clusters: int = 8

    heartbeat: bool = False
    """Whether one shape and a steady rhythm are the norm. Otherwise any shape that lasts is normal."""
    turns: bool = False
    """Whether odd cycles at the ends of a run, and weak or slow ones within it, are normal, as they are in walking."""
    complex_s: float | None = None
    """Half the length of a steep complex that every cycle has, and by which a beat is counted and judged."""
    odd_label: str = "Q"
    early_label: str = "Q"


_HEART = Kind(
    rate_hz=(25 / 60, 250 / 60),
    least_contrast=1.0,
    irregular_reach_cycles=600,
    stiffness=0.2,
    anchor_reach=0.5,
    least_distance=0.3,
    switch_cost=0,
    heartbeat=True,
)
_UPSTROKE = Anchoring(mark="upstroke", band_hz=(0.3, 14), anchor_phase=0.3125, rigid_s=(0.15, 0.1), most_channels=1)
_PULSE = replace(
    _HEART,
    working_rate_hz=100,
    harmonics=(1,),
    cycle_samples=64,
    anchor_at=0.2,
    anchor_on_upstroke=True,
)

KINDS = {
    "ecg": replace(
        _HEART,
        # The band lies above breathing and below the mains.
        anchoring=Anchoring(mark="qrs", band_hz=(0.7, 38), anchor_phase=0.375, rigid_s=(0.1, 0.15)),
        working_rate_hz=180,
        reach_octaves=0.8,
        harmonics=(1, 2),
        anchor_at=0.35,
        anchor_harmonic=4,
        complex_s=0.1,
        odd_label="V",
        early_label="S",
    ),
    # A beat that ejects raises the pressure in an artery. At a fingertip it may only halt the fall of the last pulse.
    "pressure": replace(_PULSE, anchoring=replace(_UPSTROKE, least_rise=0.05)),
    "ppg": replace(_PULSE, anchoring=replace(_UPSTROKE, least_rise=-0.03)),
    # The low harmonics of a deep voice can be very weak beside those in its first formant.
    "voice": Kind(
        comb=(1, 0.7, 0.6, 0.5, 0.45, 0.4, 0.38, 0.35),
        faint=0,
        working_rate_hz=14_000,
        rate_hz=(60, 1500),
        irregular_reach_cycles=0,
        silence=0.03,
        rests=True,
        matched_cycles=1.0,
        least_distance=0.3,
        switch_cost=8,
    ),
    # A cycle is a stride of two steps, so the second harmonic is the strong one and the odd ones may be absent.
    "gait": Kind(
        working_rate_hz=50,
        rate_hz=(0.4, 1.7),
        reach_octaves=0.8,
        comb=(0.6, 1, 0.6, 0.6, 0.4, 0.4),
        faint=0,
        harmonics=(1, 2),
        least_contrast=1.1,
        baseline_cycles=1.0,
        rests=True,
        irregular_reach_cycles=60,
        matched_cycles=0.6,
        cycle_samples=64,
        waveform_weight=0.7,
        spectrum_weight=1.0,
        size_weight=0.7,
        smoothing_cycles=5,
        least_distance=0.35,
        least_gap=3.2,
        switch_cost=3,
        most_clusters=6,
        turns=True,
    ),
    # Breaths are far less regular than strides, and each differs in depth.
    "breathing": Kind(
        working_rate_hz=20,
        rate_hz=(4 / 60, 60 / 60),
        reach_octaves=0.9,
        comb=(1, 0.4, 0.2),
        harmonics=(1,),
        irregular_reach_cycles=15,
        cycle_samples=64,
        least_distance=0.5,
        switch_cost=3,
        most_clusters=4,
    ),
    "generic": Kind(),
    # A list of RR intervals: its beats are given, and have no shape.
    "intervals": replace(_HEART, anchoring=Anchoring(mark="given", band_hz=(0, 0), anchor_phase=0.5, rigid_s=(0, 0))),
}


def anchoring_of(settings: Settings) -> Anchoring | None:
    """For settings that name their kind: how the cycles are anchored, or None if one smooth phase cuts them."""
    return KINDS[settings.kind].anchoring if settings.method == "auto" else None


def finds_events(settings: Settings) -> bool:
    """Whether strides or breaths are found one by one. A ridge is tracked for them too, but gives only their pace.

    Whoever corrects the ridge or asks for more iterations means the smooth phase, and gets it.
    """
    steered = bool(settings.ridge_points) or (settings.iterations or 1) > 1
    return settings.kind in ("gait", "breathing") and (settings.method, settings.component, steered) == (
        "auto",
        1,
        False,
    )


def tracks_ridge(settings: Settings) -> bool:
    """Whether a ridge is tracked, so that the harmonic, the window and the ridge's points have any effect."""
    return anchoring_of(settings) is None

"""The built-in examples: synthetic recordings whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass

from wsfapp.core.examples.crossing import simulate_crossing
from wsfapp.core.examples.ecg import simulate_ecg, simulate_st_change
from wsfapp.core.examples.gait import simulate_gait
from wsfapp.core.examples.pulses import simulate_pressure
from wsfapp.core.examples.simulation import simulate
from wsfapp.core.examples.two_hearts import simulate_two_hearts
from wsfapp.core.examples.voice import simulate_voice
from wsfapp.core.model.recording import Recording


@dataclass(frozen=True)
class Example:
    """A recording that is made on demand, the same each time."""

    title: str
    make: Callable[[], Recording]


EXAMPLES = {
    "ecg": Example("ECG with ectopic beats", lambda: simulate_ecg().recording),
    "simulation": Example("Three wave-shapes in noise (the paper's simulation)", lambda: simulate().recording),
    "pressure": Example("Arterial pressure with early beats and breathing", simulate_pressure),
    "drift": Example("Arterial pressure whose shape drifts", lambda: simulate_pressure(stiffening=True)),
    "st-change": Example("ECG with a passing ST elevation", simulate_st_change),
    "voice": Example("Three vowels", simulate_voice),
    "gait": Example("Walking, stairs up and stairs down", simulate_gait),
    "two-hearts": Example("Two hearts: mother and fetus", lambda: simulate_two_hearts().recording),
    "crossing": Example("Two oscillations whose rates cross", lambda: simulate_crossing().recording),
}

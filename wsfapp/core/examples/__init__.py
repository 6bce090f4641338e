"""The built-in examples: synthetic recordings whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass

from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.examples.simulation import simulate
from wsfapp.core.model.recording import Recording


@dataclass(frozen=True)
class Example:
    """A recording that is made on demand, the same each time."""

    title: str
    make: Callable[[], Recording]


EXAMPLES = {
    "ecg": Example("ECG with ectopic beats", lambda: simulate_ecg().recording),
    "simulation": Example("Three wave-shapes in noise (the paper's simulation)", lambda: simulate().recording),
}

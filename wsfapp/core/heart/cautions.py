"""What the user is told about the channels and the heart, beside the beats."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.damage import CALIBRATION, FRAME_HZ
from wsfapp.core.heart.seams import Stretch
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.series import Floats

_MOSTLY_DEAD = 0.5  # of the recording
_FITTED_PER_MIN = (25, 250)


@dataclass(frozen=True)
class Faults:
    """Of the C channels in one stretch."""

    length_s: float
    dead_s: Floats
    wrapped: NDArray[np.bool_]
    calibration: bool = False


def faults_of(stretch: Stretch, leads: int) -> Faults:
    block, length_s = stretch.block, stretch.end_s - stretch.start_s
    if not block:
        return Faults(length_s, np.full(leads, length_s), np.zeros(leads, bool))
    time_s = np.arange(stretch.start_s, stretch.end_s, 5 / FRAME_HZ) - block.start_s
    dead_s = (1 - block.alive(time_s).mean(axis=1)) * length_s
    return Faults(length_s, dead_s, block.wrapped, bool((block.state == CALIBRATION).any()))


def cautions(
    channels: Sequence[Channel], faults: Sequence[Faults], interval_s: Floats, scale: float
) -> tuple[str, ...]:
    names = np.array([channel.name for channel in channels])
    dead = sum(part.dead_s for part in faults) > _MOSTLY_DEAD * sum(part.length_s for part in faults)
    said = [f"Channel {name} is flat or missing for most of the time." for name in names[dead]]
    said += [
        f"The values of channel {name} wrap round at the ends of their range; that was undone for the analysis."
        for name in names[np.any([part.wrapped for part in faults], axis=0)]
    ]
    if any(part.calibration for part in faults):
        said.append("A square calibration wave was left out, and is listed as flat signal.")
    known_s = interval_s[np.isfinite(interval_s)]
    rate = 60 / np.median(known_s) if len(known_s) else 60
    if not _FITTED_PER_MIN[0] <= round(rate) <= _FITTED_PER_MIN[1] or scale != 1:
        how = f", so it was analysed at {1 / scale:.2g} times its speed" if scale != 1 else ""
        said.append(
            f"This heart beats {rate:.0f} times a minute{how}. The labels were fitted on human hearts at"
            f" {_FITTED_PER_MIN[0]} to {_FITTED_PER_MIN[1]} a minute: check them with more care."
        )
    return tuple(said)

"""Whether channels are an accelerometer, and whether what it feels can be a gait."""

from collections.abc import Sequence

import numpy as np

from wsfapp.core.choosing.excerpts import MANY, SpanS, excerpts
from wsfapp.core.model.recording import Channel

GRAVITY = (1.0, 9.81, 1000.0)  # in g, m/s² and mg
_SLOWEST_HZ, _FASTEST_STEP_HZ = 0.5, 3.7  # a tremor is quicker than the steps of a run
_LINE_WIDTH, _LINE_SHARE = 0.15, 0.5  # a tremor has this share of its power within this share of its frequency


def feel_gravity(axes: Sequence[Channel], span_s: SpanS) -> bool:
    """Whether three channels are an accelerometer on the move: their vector is mostly about 1 g long."""
    stretches = zip(*(excerpts(axis, span_s) for axis in axes), strict=False)
    vectors = [np.array(stretch) for stretch in stretches if len(set(map(len, stretch))) == 1]
    if not vectors:
        return False
    length = np.median(np.linalg.norm(np.hstack(vectors), axis=0))
    # A sensor that turns over averages less than 1 g, and one that is thrown about is longer.
    steady = np.median([np.linalg.norm(vector.mean(axis=1)) for vector in vectors])
    return any(0.85 < steady / g < 1.1 or (0.9 < length / g < 1.2 and steady / g > 0.6) for g in GRAVITY)


def is_tremor(axes: Sequence[Channel], span_s: SpanS) -> bool:
    """Whether most of the movement is one line, too quick for steps: a tremor, or a machine's vibration."""
    on_a_line = total = 0.0
    for axis in axes:
        for values in excerpts(axis, span_s, MANY // 2):
            frequency_hz = np.fft.rfftfreq(len(values), 1 / axis.sampling_rate_hz)
            power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
            power[frequency_hz < _SLOWEST_HZ] = 0
            peak_hz = frequency_hz[power.argmax()]
            total += power.sum()
            if peak_hz > _FASTEST_STEP_HZ:
                on_a_line += power[abs(frequency_hz - peak_hz) < _LINE_WIDTH * peak_hz].sum()
    return on_a_line > _LINE_SHARE * total

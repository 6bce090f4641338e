import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsfapp.core.numeric.convolution import Network
from wsfapp.core.numeric.series import bridged, inside, peaks


@pytest.mark.parametrize(("taps", "stride", "dilation"), [(1, 1, 1), (3, 1, 1), (3, 1, 8), (4, 2, 1), (16, 4, 1)])
def test_a_layer_is_a_centred_convolution(taps, stride, dilation):
    random = np.random.default_rng(0)
    values, weights = (
        random.normal(size=(4400, 2)).astype(np.float32),
        random.normal(size=(taps, 2, 3)).astype(np.float32),
    )
    out = Network({"a.weight": weights, "a.bias": np.float32([1, 2, 3])}).linear("a", values, stride, dilation)
    margin = ((taps - 1) * dilation + 1 - stride) // 2
    padded = np.pad(values, [(margin, margin), (0, 0)])
    expected = sum(padded[tap * dilation :: stride][: 4400 // stride] @ weights[tap] for tap in range(taps))
    np.testing.assert_allclose(out, expected + np.array([1, 2, 3]), atol=1e-4)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 9)), max_size=8))
def test_joining_spans_covers_the_same_times_once(drawn):
    spans = np.array([(start, start + length) for start, length in drawn], float).reshape(-1, 2)
    times, whole = np.arange(0.5, 60), bridged(spans, 0)
    assert inside(times, whole).tolist() == [any(a < time < b for a, b in spans) for time in times]
    assert np.all(np.diff(whole.ravel()) > 0)


@given(st.lists(st.integers(0, 5), min_size=1, max_size=40), st.integers(1, 5))
def test_peaks_keep_apart_and_hold_the_highest(values, apart):
    at = peaks(np.array(values, float), -1, apart)
    assert np.all(np.diff(at) > apart) and max(values[place] for place in at) == max(values)

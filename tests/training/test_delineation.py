import numpy as np
import pytest

from wsfapp.core.measures.ecg.delineation import LENGTH, WEIGHTS, lead_inputs, outputs, timing_inputs
from wsfapp.core.numeric.convolution import load_network


def test_numpy_runs_the_shipped_network_as_torch_does():
    torch = pytest.importorskip("torch")
    from training.delineation_network import Delineator

    network, model, random = load_network(WEIGHTS), Delineator(), np.random.default_rng(0)
    model.take(network.numbers)
    assert model.numbers().keys() == network.numbers.keys()
    leads = lead_inputs(random.normal(size=(3, 2, LENGTH)).cumsum(axis=2))
    timing = timing_inputs(random.uniform(0.4, 1.5, (3, 2)))
    fitted = model(torch.from_numpy(leads).flatten(0, 1), torch.arange(6) // 2, torch.from_numpy(timing))
    np.testing.assert_allclose(outputs(leads, timing, network), fitted.detach(), atol=2e-3)

"""What PyTorch fits is what numpy runs, and the shipped networks say what they were fitted on."""

import numpy as np
import pytest

from wsfapp.core.heart.ecg import reading, spikes, waves
from wsfapp.core.numeric.convolution import Network, load_network, sequence_logits

RANDOM = np.random.default_rng(0)


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="fitting needs the training extra")


def settled(torch, model):
    """With normalisations that do something, as they do after a fit."""
    torch.manual_seed(0)
    for norm in model.norms.values():
        norm.running_mean.normal_(0, 0.2)
        norm.running_var.uniform_(0.5, 2)
    return model.eval().requires_grad_(False)


def noise(*shape):
    return RANDOM.standard_normal(shape, np.float32)


@pytest.mark.parametrize("leads", [1, 3])
def test_the_wave_network_gives_the_same(torch, leads):
    from training.wave_network import WaveNetwork

    model, values, hum = settled(torch, WaveNetwork()), noise(leads, 8 * 80), noise(leads, 80, 2)
    theirs = model(torch.from_numpy(values)[None], torch.from_numpy(hum)[None])[0].T
    np.testing.assert_allclose(waves.wave_outputs(values, hum, Network(model.numbers())), theirs, atol=1e-4)


def test_the_spike_network_gives_the_same(torch):
    from training.spike_network import SpikeNetwork

    model, inputs = settled(torch, SpikeNetwork(9)), noise(20, 9)
    theirs = model(torch.from_numpy(inputs).T[None])[0]
    np.testing.assert_allclose(spikes.spike_log_odds(inputs, Network(model.numbers())), theirs, atol=1e-4)


def test_a_beat_network_gives_the_same_whatever_the_order_of_its_features(torch):
    from training.beat_networks import FIBRILLATION, SequenceNetwork

    model, values = settled(torch, SequenceNetwork(2, FIBRILLATION)), noise(2, 50)
    numbers = {f"0_{name}": weights for name, weights in model.numbers().items()}
    network = Network(numbers | {"range": np.float32([[-9, -9], [9, 9], [0, 0], [1, 1]])}, inputs=("a", "b"))
    ours = sequence_logits(network, {"unused": values[0], "b": values[1], "a": values[0]}, FIBRILLATION.dilations)
    np.testing.assert_allclose(ours, model(torch.from_numpy(values)[None], torch.ones(1, 1, 50))[0].T, atol=1e-4)


@pytest.mark.parametrize("name", ["spikes", "waves", "fibrillation", "labels"])
def test_no_shipped_network_was_fitted_on_the_people_set_aside(data, name):
    from training.people import ASIDE, fold_of

    fitted_on = load_network(reading.NETWORKS / f"{name}.npz").fitted_on
    assert len(fitted_on) > 1000 and ASIDE not in {fold_of(data / f"{record}.hea") for record in fitted_on}


@pytest.mark.parametrize("name", ["fibrillation", "labels"])
def test_the_shipped_beat_networks_were_fitted_by_the_recipes_that_stand_here(torch, name):
    from training import beat_networks

    shipped = load_network(reading.NETWORKS / f"{name}.npz").numbers["recipe"]
    np.testing.assert_array_equal(shipped, getattr(beat_networks, name.upper()).numbers)

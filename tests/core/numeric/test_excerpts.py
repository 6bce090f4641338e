import pickle

import numpy as np
import pytest
import wfdb

from wsfapp import read_recording
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.excerpts import excerpt

SAMPLES = np.sin(np.arange(100_000) / 7)


def sent(channel):
    return pickle.loads(pickle.dumps(channel))


@pytest.mark.parametrize("span_s", [(0, 10), (400.3, 410), (995, 1000), (990, 1200), (1100, 1200)])
def test_an_excerpt_reads_as_its_channel_does_and_is_sent_without_the_rest(span_s):
    channel = Channel("x", "mV", 100, SAMPLES)
    own = excerpt(channel, *span_s)
    for each in (own, sent(own), sent(sent(own))):
        assert each.duration_s == 1000
        np.testing.assert_array_equal(each.read(*span_s), channel.read(*span_s))
    assert len(pickle.dumps(own)) < SAMPLES.nbytes / 50


def test_reading_outside_it_is_an_error_and_not_other_samples():
    with pytest.raises(IndexError):
        sent(excerpt(Channel("x", "mV", 100, SAMPLES), 400, 410)).read(300, 305)


def test_samples_on_disk_are_sent_as_their_place_there(tmp_path):
    wfdb.wrsamp("x", 100, ["mV"], ["II"], SAMPLES[:, None], fmt=["16"], write_dir=str(tmp_path))
    (channel,) = read_recording(tmp_path / "x.hea").channels
    own = excerpt(channel, 100, 900)
    assert len(pickle.dumps(own)) < 2000
    np.testing.assert_array_equal(sent(own).read(100, 900), channel.read(100, 900))

"""The kind and the channels are found from names, units and the signal."""

from dataclasses import replace

import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings, WaveShapeError, read_recording
from wsfapp.core.choosing.channels import choose_channels
from wsfapp.core.examples import EXAMPLES


class Untouchable:
    def __len__(self):
        return 10_000

    def __getitem__(self, span):
        pytest.fail("the names settle it, so no sample should be read")


def named(titles):
    parts = [title.partition("|") for title in titles]
    return Recording(channels=tuple(Channel(name, unit, 100, Untouchable()) for name, _, unit in parts))


def chosen(recording, **settings):
    kind, channels = choose_channels(recording, Settings(**settings))
    return kind, [channel.name for channel in channels]


def nameless(*channels):
    return Recording(channels=tuple(replace(c, name=f"channel {n}", unit="") for n, c in enumerate(channels, 1)))


@pytest.mark.parametrize(
    ("titles", "kind", "names"),
    [
        (["ABP", "MLII", "RESP", "V5", "aVF", "CM5", "D3"], "ecg", ["MLII", "V5", "aVF", "CM5", "D3"]),
        (["EEG Fpz-Cz", "EKG1", "ECG_Status", "ECG HR|bpm", "ecgRaw"], "ecg", ["EKG1", "ecgRaw"]),
        (["PLETH", "CVP", "ART", "ABP Mean"], "pressure", ["ART"]),
        (["radial|mmHg"], "pressure", ["radial"]),
        (["SpO2", "PPG_red", "PPG_IR", "accX"], "ppg", ["PPG_IR"]),
        (["Gyro X", "acc_mag", "AccX", "AccY", "AccZ", "Pressure|hPa"], "gait", ["AccX", "AccY", "AccZ"]),
        (
            ["gravity.x|g", *(f"userAcceleration.{axis}" for axis in "xyz")],
            "gait",
            [f"userAcceleration.{a}" for a in "xyz"],
        ),
        (["Absolute acceleration|m/s^2"], "gait", ["Absolute acceleration"]),
        (["z", "y", "x"], "gait", ["z", "y", "x"]),
        (["EMG|mV"], "generic", ["EMG"]),
    ],
)
def test_names_and_units_settle_it_without_a_sample_read(titles, kind, names):
    assert chosen(named(titles)) == (kind, names)


def test_settings_are_honoured():
    recording = named(["II", "V", "ABP|mmHg", "PLETH"])
    assert chosen(recording, kind="ppg") == ("ppg", ["PLETH"])
    assert chosen(recording, channels=("abp",)) == ("pressure", ["ABP"])
    assert chosen(recording, channels=("ABP (mmHg)", "II"), kind="generic") == ("generic", ["ABP", "II"])
    with pytest.raises(WaveShapeError, match="no channel named 'III'; its channels are II, V, ABP, PLETH"):
        chosen(recording, channels=("III",))


@pytest.mark.parametrize(
    ("file", "channel", "kind"),
    [
        ("mitdb/207", "MLII", "ecg"),
        ("paced/217", "MLII", "ecg"),
        ("noise/118e06", "MLII", "ecg"),
        ("files/strap_ecg.txt", "ecg", "ecg"),
        ("pulse/a555l", "ABP", "pressure"),
        ("pulse/a555l", "PLETH", "ppg"),
        ("files/polar_ppg.txt", "channel 0", "ppg"),
        ("paper/8-vowels.wav", "audio", "voice"),
        ("files/shimmer.csv", "TEST_EMG_CH1_24BIT_CAL", "generic"),
        ("files/bidmc_39.csv", "RESP", "generic"),
    ],
)
def test_a_lone_channel_without_a_name_is_recognised(data, file, channel, kind):
    assert chosen(nameless(read_recording(data / file).channel(channel)))[0] == kind


@pytest.mark.parametrize("name", ["gait/gait_1.csv", "files/phone_with_gap.csv"])
def test_three_nameless_axes_are_known_by_gravity(data, name):
    assert chosen(nameless(*read_recording(data / name).channels)) == ("gait", ["channel 1", "channel 2", "channel 3"])


def test_leads_named_as_axes_are_still_ecg(data):
    leads = read_recording(data / "files/holter.ecg").channels
    assert chosen(Recording(channels=tuple(replace(lead, name=lead.name[-1]) for lead in leads)))[0] == "ecg"


def test_a_name_that_may_mislead_is_checked(data):
    pulse = read_recording(data / "pulse/a555l").channel("PLETH")
    assert chosen(Recording(channels=(replace(pulse, name="V1", unit=""),)))[0] == "ppg"


def test_flat_and_noisy_channels_are_passed_over():
    lead = EXAMPLES["ecg"].make().channels[0]
    flat = replace(lead, samples=np.ones(len(lead.samples)))
    noise = replace(lead, samples=np.random.default_rng(0).normal(size=len(lead.samples)))
    assert chosen(nameless(flat, noise, lead)) == ("ecg", ["channel 3"])
    assert chosen(nameless(flat, noise)) == ("generic", ["channel 2"])
    assert chosen(nameless(flat, noise), kind="ecg") == ("ecg", ["channel 2"])


def test_the_papers_simulation_is_generic():
    assert chosen(EXAMPLES["simulation"].make()) == ("generic", ["signal"])

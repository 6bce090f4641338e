"""The kind and the channels are found from names, units and the signal."""

from dataclasses import replace

import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings, WaveShapeError, analyze, read_recording
from wsfapp.core.choosing.channels import choose_channels
from wsfapp.core.examples import EXAMPLES

NOISE = np.random.default_rng(0).normal(size=3000)


def named(titles):
    parts = [title.partition("|") for title in titles]
    return Recording(channels=tuple(Channel(name, unit, 100, NOISE) for name, _, unit in parts))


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
        (["Stim", "ECG trigger", "HR|bpm", "Flow"], "generic", ["Flow"]),
        ([f"{foot} acc_{axis}" for axis in "xyz" for foot in "LR"], "gait", ["L acc_x", "L acc_y", "L acc_z"]),
        (["x", "x (2)", "y", "y (2)", "z", "z (2)"], "gait", ["x", "y", "z"]),
        (["EMG|mV"], "generic", ["EMG"]),
        (["EEG C3", "SpO2", "RESP|NU"], "breathing", ["RESP"]),
        (["etCO2|mmHg", "CO2|mmHg"], "breathing", ["CO2"]),
        (["Resp rate", "Nasal pressure|cmH2O"], "breathing", ["Nasal pressure"]),
        (["Snore", "THOR RES", "ABDO RES"], "breathing", ["THOR RES"]),
        (["Flow|L/s"], "breathing", ["Flow"]),
        (["Flow|mL/min"], "generic", ["Flow"]),
        (["Abdomen_1|uV", "Abdomen_2|uV"], "generic", ["Abdomen_1"]),
        (["RESP", "PLETH"], "ppg", ["PLETH"]),
    ],
)
def test_names_and_units_settle_it(titles, kind, names):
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


@pytest.mark.parametrize("example", ["simulation", "crossing"])
def test_simulations_are_generic(example):
    assert chosen(EXAMPLES[example].make()) == ("generic", ["signal"])


def test_the_names_of_the_first_release_still_find_their_channels():
    recording = named(["left acc_x", "right acc_x", "Flow L/s", "acc_y"])
    former = ("acc_x (2)", "acc_x", "Flow L", "Labels:= acc_y")
    assert chosen(recording, channels=former, kind="generic")[1] == ["right acc_x", "left acc_x", "Flow L/s", "acc_y"]
    with pytest.raises(KeyError):
        recording.channel("acc_x (3)")


def test_a_flat_digital_or_stimulus_channel_gives_way_to_a_signal():
    lead = replace(EXAMPLES["ecg"].make().channels[0], name="CH1", unit="")
    ticks = np.arange(len(lead.samples)) % 300
    hiss = np.random.default_rng(0).normal(0, 0.002, len(ticks))
    idle = {"DI": ticks * 0.0, "II": (ticks < 150) * 1.0, "a": 5 * (ticks < 2) + hiss, "b": 5 * (ticks < 90) + hiss}
    others = [replace(lead, name=name, samples=samples) for name, samples in idle.items()]
    assert chosen(Recording(channels=(*others, lead))) == ("ecg", ["CH1"])
    noise = replace(lead, samples=hiss)
    assert chosen(Recording(channels=(*others, noise))) == ("generic", ["CH1"])


def test_a_lead_that_was_off_for_most_of_the_time_is_kept():
    lead = EXAMPLES["ecg"].make().channels[0]
    long = replace(lead, name="I", samples=np.tile(lead.samples[:], 10))
    late = replace(
        long, name="II", samples=long.samples * (np.arange(len(long.samples)) * 20 // len(long.samples) == 5)
    )
    assert chosen(Recording(channels=(long, late))) == ("ecg", ["I", "II"])


@pytest.mark.parametrize(
    ("channel", "name", "kind"),
    [("PLETH", "hr", "ppg"), ("ABP", "ECG", "pressure"), ("II", "PPG", "ecg"), ("II", "EMG", "ecg")],
)
def test_a_plain_signal_overrules_its_name(data, channel, name, kind):
    file = "files/bidmc_39.csv" if channel == "II" else "pulse/a555l"
    misnamed = replace(read_recording(data / file).channel(channel), name=name, unit="")
    assert chosen(Recording(channels=(misnamed,)))[0] == kind


def test_an_ecg_of_wide_smooth_complexes_keeps_its_name(data):
    lead = read_recording(data / "strips/A05822").channels[0]
    assert chosen(Recording(channels=(replace(lead, unit=""),)))[0] == "ecg"


def test_a_series_of_rates_is_analysed_only_on_request():
    recording = Recording(channels=(Channel("pulse", "bpm", 4, 70 + NOISE),))
    with pytest.raises(WaveShapeError, match="pulse is a series of rates or intervals, not a waveform"):
        chosen(recording)
    assert chosen(recording, kind="generic") == ("generic", ["pulse"])


@pytest.mark.parametrize("speed", [0.3, 3, 6, 9])
@pytest.mark.parametrize(
    ("file", "channel", "kind"),
    [("mitdb/101", "MLII", "ecg"), ("pulse/a555l", "ABP", "pressure"), ("pulse/a555l", "PLETH", "ppg")],
)
def test_slow_and_quick_hearts_are_recognised(data, file, channel, kind, speed):
    signal = read_recording(data / file).channel(channel)
    assert chosen(nameless(replace(signal, sampling_rate_hz=signal.sampling_rate_hz * speed)))[0] == (
        "generic" if (kind, speed) == ("ppg", 0.3) else kind  # it could as well be breathing
    )


def test_a_mouse_is_recognised(data):
    mouse = read_recording(data / "field/mouse_real.hea")
    assert chosen(mouse)[0] == chosen(nameless(*mouse.channels))[0] == "ecg"


@pytest.mark.parametrize(("unit", "factor"), [("mV", 1), ("V", 1e-3), ("µV", 1e3)])
def test_a_voltage_that_holds_only_flutter_is_an_ecg(data, unit, factor):
    flutter = read_recording(data / "mitdb/207").channels[0].read(1560, 1630)
    assert chosen(Recording(channels=(Channel("channel 1", unit, 360, flutter * factor),)))[0] == "ecg"


@pytest.mark.parametrize(("record", "start_s"), [("cu01", 215), ("cu07", 183), ("cu22", 339)])
@pytest.mark.parametrize(("name", "unit"), [("ECG", ""), ("A0", ""), ("channel 1", "V"), ("signal", "adu")])
def test_fibrillation_alone_is_an_ecg_at_any_gain(data, record, start_s, name, unit):
    counts = 512 + 200 * read_recording(data / "malignant" / record).channels[0].read(start_s, start_s + 55)
    assert chosen(Recording(channels=(Channel(name, unit, 250, counts),)))[0] == "ecg"


@pytest.mark.parametrize("unit", ["", "V"])
def test_a_simulation_as_quick_as_flutter_is_generic_with_a_warning(unit):
    phase = 2 * np.pi * 4 * np.arange(4000) / 200
    samples = np.cos(phase) + 0.2 * np.cos(2 * phase) + 0.1 * np.random.default_rng(0).normal(size=4000)
    recording = Recording(channels=(Channel("sensor", unit, 200, samples),))
    analysis = analyze(recording)
    assert analysis.settings.kind == "generic"
    assert ["ventricular flutter" in warning for warning in analysis.warnings] == [True]
    assert not analyze(recording, Settings(kind="generic")).warnings


@pytest.mark.parametrize(("record", "speed"), [("v837l", 2.3), ("v180s", 3.5), ("v353l", 2.6)])
def test_a_quick_pressure_is_no_ecg(data, record, speed):
    pressure = read_recording(data / "pulse" / record).channel("ABP").read(30, 150)
    assert chosen(nameless(Channel("", "", 250 * speed, pressure)))[0] == "pressure"


@pytest.mark.parametrize("folder", ["strips", "twelve-lead", "malignant", "svdb", "paroxysmal", "fetal"])
def test_records_of_ecg_get_all_their_leads(data, folder):
    headers = sorted((data / folder).glob("*.hea"))
    for recording in map(read_recording, headers[:: len(headers) // 5]):
        assert chosen(recording) == ("ecg", [channel.name for channel in recording.channels])

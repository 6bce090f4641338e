"""What ECG carts and laboratories write."""

import gzip
import io
import logging
from base64 import b64encode
from datetime import datetime

import bioread
import h5py
import mne
import numpy as np
import pydicom
import pytest
import sierraecg
import soundfile

from tests.formats import samples
from tests.formats.samples import COUNT, PATIENT, microvolts, wave
from tests.formats.test_bad_input import refusal
from tests.formats.test_binary import described
from wsfapp import WaveShapeError, read_recording
from wsfapp.core.model.recording import Event
from wsfapp.formats.find import find_recordings

STARTED = datetime(2024, 2, 29, 8, 30, 15, 250_000)
WHOLE_SECOND = STARTED.replace(microsecond=0)
MADE = {
    samples.brainvision: (["ECG", "Cz"], "mV", STARTED),
    samples.dicom: (["II"], "mV", STARTED),
    samples.deflated_dicom: (["II"], "mV", STARTED),
    samples.aecg: (["aVR"], "µV", STARTED),
    samples.muse: (["I", "II", "III", "aVR", "aVL", "aVF"], "µV", WHOLE_SECOND),
    samples.philips: (["V1"], "µV", WHOLE_SECOND),
    samples.kardia: (["I"], "mV", STARTED),
    samples.hdf5: (["ECG", "Pleth"], "mV", None),
}


@pytest.mark.parametrize("make", MADE)
def test_a_file_gives_its_leads_and_start_under_any_name(tmp_path, make):
    names, unit, started = MADE[make]
    path = make(tmp_path)
    assert find_recordings(tmp_path) == [path]
    recording = read_recording(path.rename(tmp_path / "心电 1.bin"))
    assert [channel.name for channel in recording.channels] == names
    assert (described(recording)[0][1:], recording.started, recording.warnings) == ((unit, 250), started, ())
    np.testing.assert_allclose(recording.channels[0].samples[:] / (1000 if unit == "µV" else 1), wave(), atol=1e-6)


@pytest.mark.parametrize("make", MADE)
def test_the_patient_reaches_no_result_message_or_log(tmp_path, wsfapp, caplog, make):
    caplog.set_level(logging.INFO)
    path = make(tmp_path)
    said = [wsfapp("info", path), wsfapp("analyze", path, "--out", "out")]
    assert [call.status for call in said] == [0, 0]
    path.write_bytes(path.read_bytes()[:-700])
    said.append(wsfapp("info", path))
    results = b"".join(file.read_bytes() for file in (tmp_path / "out").iterdir()).decode()
    assert PATIENT not in results + caplog.text + "".join(call.out + call.err for call in said)


def test_muse_gets_its_other_limb_leads(tmp_path):
    recording = read_recording(samples.muse(tmp_path))
    for name, factor in (("III", 1), ("aVR", -1.5), ("aVL", 0), ("aVF", 1.5)):
        np.testing.assert_allclose(recording.channel(name).samples[:], factor * 1000 * wave(), atol=1e-3)


def test_real_files_read_as_in_their_libraries(data):
    field = data / "field"
    pairs = [
        ("dicom_ecg.dcm", pydicom.dcmread(field / "dicom_ecg.dcm").waveform_array(0).T),
        ("philips.xml", [5 * lead.samples[:5264] for lead in sierraecg.read_file(str(field / "philips.xml")).leads]),
        ("biopac.acq", [channel.data for channel in bioread.read(str(field / "biopac.acq")).channels]),
        ("test.eeg", 1e6 * mne.io.read_raw_brainvision(field / "test.vhdr", verbose="error").get_data()[:26]),
    ]
    for name, theirs in pairs:
        for channel, values in zip(read_recording(field / name).channels, theirs, strict=name != "test.eeg"):
            np.testing.assert_allclose(channel.samples[: len(values)], values, rtol=1e-6)


def test_a_compressed_biopac_file_cut_short_is_refused(tmp_path, data):
    (tmp_path / "cut.acq").write_bytes((data / "field/biopac.acq").read_bytes()[:300_000])
    assert "cut short" in refusal(tmp_path / "cut.acq")


def test_a_plain_biopac_file_cut_short_gives_what_it_has(tmp_path, data):
    """The real file's headers, marked as not compressed, and then its first samples."""
    real = bioread.reader.Reader.read(str(data / "field/biopac.acq"))
    head = bytearray((data / "field/biopac.acq").read_bytes()[: real.data_start_offset])
    head[972:976] = bytes(4)
    signals = bioread.reader.Reader.read_headers(io.BytesIO(head)).datafile.channels
    pairs = list(zip(signals, real.datafile.channels, strict=True))
    body = b"".join(
        np.array([whole.raw_data[tick // signal.frequency_divider]], signal.dtype).tobytes()
        for tick in range(4300)
        for signal, whole in pairs
        if tick % signal.frequency_divider == 0
    )
    (tmp_path / "cut.acq").write_bytes(head + body)
    recording = read_recording(tmp_path / "cut.acq")
    np.testing.assert_allclose(recording.channel("EKG").samples[:], real.datafile.channels[1].data[:2048], rtol=1e-6)
    assert "cut short" in recording.warnings[0]


LEADS = np.vstack([microvolts(), -microvolts()])
BRAINVISION_LAYOUTS = {
    "DataOrientation=VECTORIZED\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32": LEADS.astype("<f4").tobytes(),
    "[Binary Infos]\nBinaryFormat=INT_32\nUseBigEndianOrder=YES": LEADS.T.astype(">i4").tobytes(),
    "DataFormat=ASCII\n[ASCII Infos]\nSkipLines=1": b"ECG Cz\n" + b"".join(b"%d,0 %d\n" % (*row,) for row in LEADS.T),
    "DataFormat=ASCII\nDataOrientation=VECTORIZED\n[ASCII Infos]\nSkipColumns=1": "\n".join(
        "name " + " ".join(map(str, row)) for row in LEADS
    ).encode(),
}


@pytest.mark.parametrize("layout", BRAINVISION_LAYOUTS, ids=["by channel", "big-endian", "text", "text by channel"])
def test_brainvision_layouts(tmp_path, layout):
    recording = read_recording(samples.brainvision(tmp_path, layout, BRAINVISION_LAYOUTS[layout]))
    np.testing.assert_allclose(recording.channel("Cz").samples[:], -1000 * wave(), atol=1e-3)
    assert (recording.events, recording.warnings) == ((Event(5, 0, "Stimulus S, 1"),), ())


def test_renamed_brainvision_files_open_by_any_of_the_three(tmp_path):
    samples.brainvision(tmp_path)
    paths = [(tmp_path / f"lab{suffix}").rename(tmp_path / f"new{suffix}") for suffix in (".vhdr", ".eeg", ".vmrk")]
    assert [read_recording(path).files for path in paths] == [tuple(paths)] * 3
    paths[1].unlink()
    assert "lab.eeg is missing" in refusal(paths[0])


def paused_brainvision(folder):
    header = samples.brainvision(folder)
    with header.with_suffix(".vmrk").open("a") as markers:
        markers.write("Mk3=New Segment,,751,1,0,20240229083025250000\n")
    return header


def labchart(folder):
    variables = {"data": np.tile(wave(), 2), "datastart": [[1, COUNT + 1]], "dataend": [[COUNT, 2 * COUNT]]}
    days = 739311.5 + np.array([0, 10]) / 86400
    return samples.mat(folder, variables | {"samplerate": [[250, 250]], "titles": ["ECG"], "blocktimes": days})


@pytest.mark.parametrize(
    ("make", "gap", "started"),
    [
        (paused_brainvision, (3, 10), STARTED),
        (lambda folder: samples.aecg(folder, ("20240229083015.25", "20240229083025.25")), (6, 10), STARTED),
        (labchart, (6, 10), datetime(2024, 2, 29, 12)),
        (samples.blocks, (6, 600.5), datetime(2024, 2, 29, 12)),
    ],
)
def test_blocks_keep_the_gap_between_them(tmp_path, make, gap, started):
    recording = read_recording(make(tmp_path))
    (channel, *_) = recording.channels
    assert (recording.gaps, recording.started, recording.warnings) == ((gap,), started, ())
    assert np.isnan(channel.read(*gap)).all()
    assert [channel.is_empty(*gap), channel.is_empty(gap[0] - 1, gap[1]), channel.is_empty(0, 1)] == [
        True,
        False,
        False,
    ]
    assert np.isfinite(channel.read(gap[1], recording.duration_s)).sum() == gap[0] * 250
    assert [event.time_s for event in recording.events] == ([12] if make is paused_brainvision else [])


def test_no_xml_entity_is_followed(tmp_path):
    (tmp_path / "secret.txt").write_text("250")
    path = samples.muse(tmp_path)
    content = path.read_bytes().replace(b">250<", b">&rate;<")
    for entity in (b'SYSTEM "secret.txt"', b'"250"'):
        path.write_bytes(content.replace(b'SYSTEM "restecg.dtd"', b"[<!ENTITY rate %b>]" % entity))
        assert "entities" in refusal(path)
    (tmp_path / "restecg.dtd").write_text('<!ENTITY rate "250">')
    path.write_bytes(content)
    assert "damaged" in refusal(path)


def test_packed_files_are_held_to_the_limits(tmp_path):
    path = samples.deflated_dicom(tmp_path)
    content = pydicom.dcmread(path)
    content.WaveformSequence[1].WaveformData = bytes(40_000_000)
    content.save_as(path)
    assert "expands" in refusal(path)
    path = samples.philips(tmp_path)
    start = path.read_text("utf-16").partition('"V1">')[0]
    backwards = b64encode((-8).to_bytes(4, "little", signed=True) + bytes(4)).decode()
    path.write_text(f'{start}"V1" compression="XLI">{backwards}</parsedwaveforms></restingecgdata>', "utf-16")
    assert "damaged" in refusal(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<PSGAnnotation>\n<EpochLength>30</EpochLength></PSGAnnotation>", "XML, but not an ECG"),
        (b"MD\xfc\x03" + bytes(99), "Axivity.*CSV"),
        (b"Device Identity\r\nDevice Unique Serial Code:011073\r\n", "GENEActiv.*CSV"),
        (gzip.compress(b"\0\0\0\x64\0\0\0\x1f" + bytes(99), mtime=0), "FIF.*EDF"),
        (b"<!DOCTYPE html><html><body>Not found<br>", "web page"),
        (b"\0\0\0\x20ftypM4A ", "M4A.*WAV"),
        (b"Brain Vision Data Exchange Marker File, Version 1.0\nMk1=a,1,2\n", "markers"),
    ],
)
def test_other_formats_are_named(tmp_path, content, cause):
    (tmp_path / "other.xml").write_bytes(content)
    with pytest.raises(WaveShapeError, match=cause):
        read_recording(tmp_path / "other.xml")
    assert find_recordings(tmp_path) == []


def test_a_dicom_image_is_named(tmp_path):
    path = samples.dicom(tmp_path)
    content = pydicom.dcmread(path)
    del content.WaveformSequence
    content.save_as(path)
    assert "no waveform" in refusal(path)


def test_each_hdf5_dataset_may_have_its_own_rate(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("ecg", data=wave()).attrs.update({"fs": "250 Hz", "unit": "mV"})
        file.create_dataset("ppg", data=wave(600)).attrs["dt"] = 0.01
    assert described(read_recording(tmp_path / "a.h5")) == [("ecg", "mV", 250), ("ppg", "", 100)]


@pytest.mark.parametrize("make", [samples.mp3, samples.gsm])
def test_sound_that_cannot_be_sliced_on_disk(tmp_path, make):
    path = make(tmp_path)
    with soundfile.SoundFile(path) as file:
        theirs = file.read(10**5, always_2d=True)[:, 0]
    recording = read_recording(path)
    np.testing.assert_allclose(recording.channels[0].samples[5000:], theirs[5000:], atol=1e-6)
    assert recording.warnings == ()


@pytest.mark.parametrize("name", ["sound.au", "sound.caf", "sound.nist"])
def test_other_containers_of_sound(tmp_path, name):
    np.testing.assert_allclose(
        read_recording(samples.wav(tmp_path, name)).channels[0].samples[:], wave(20_000) / 2, atol=1e-4
    )


@pytest.mark.parametrize(("name", "channel"), [(PATIENT, "channel 1"), ("ECG II", "ECG II")])
def test_a_bare_name_in_hdf5_may_be_the_patients(tmp_path, name, channel):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["data"] = wave()
        file.attrs.update({"fs": "0.25 kHz", "name": name})
    assert described(read_recording(tmp_path / "a.h5")) == [(channel, "", 250)]

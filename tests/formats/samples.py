"""Small valid files of every format, made from a known signal."""

import gzip
import struct
from base64 import b64encode
from datetime import datetime
from itertools import pairwise

import edfio
import h5py
import numpy as np
import openpyxl
import pydicom
import scipy.io
import soundfile
import wfdb
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet

RATE_HZ = 250
COUNT = 1500
PATIENT = "Nomen^Nescio"


def wave(count=COUNT, rate_hz=RATE_HZ):
    """Spikes on a slow swell, to three decimals."""
    time_s = np.arange(count) / rate_hz
    noise = np.random.default_rng(0).normal(0, 0.02, count)
    return np.round(np.exp(-(((time_s % 0.8 - 0.3) / 0.015) ** 2)) + 0.3 * np.sin(5 * time_s) + noise, 3)


def lines(row, count=COUNT, rate_hz=RATE_HZ):
    """`row(index, time_s, value)` for each sample of `wave`."""
    return "".join(row(index, index / rate_hz, value) + "\n" for index, value in enumerate(wave(count, rate_hz)))


def text(folder, content, name="table.csv", encoding="utf-8"):
    (folder / name).write_bytes(content.encode(encoding))
    return folder / name


def csv(folder):
    rows = lines(lambda i, t, v: f"2024-01-01 12:00:{t:06.3f},{t:.3f},{v}", 300)
    return text(folder, "Sampling rate: 250 Hz\ndate,time (s),ECG (mV)\n" + rows)


def gz(folder):
    (folder / "table.csv.gz").write_bytes(gzip.compress(csv(folder).read_bytes(), mtime=0))
    return folder / "table.csv.gz"


def record(folder, storage="212", name="record"):
    stored = np.column_stack([wave(), -wave()]) * 80
    wfdb.wrsamp(
        name,
        RATE_HZ,
        ["mV", "mV"],
        ["I", "II"],
        d_signal=stored.astype(int),
        fmt=[storage] * 2,
        adc_gain=[80, 80],
        baseline=[0, 5],
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def edf(folder):
    signals = [edfio.EdfSignal(wave(), RATE_HZ, label="ECG", physical_dimension="mV")]
    signals.append(edfio.EdfSignal(wave(COUNT // 2) * 20 + 90, RATE_HZ / 2, label="ABP", physical_dimension="mmHg"))
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.5, 2, "встал")]).write(folder / "sleep.edf")
    return folder / "sleep.edf"


def edf_with_gap(folder):
    """The last record starts at 9 s instead of 5 s."""
    path = edf(folder)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+5\x14\x14", b"+9\x14\x14"))
    return path


def ishne(folder, claimed=COUNT, rate_hz=RATE_HZ):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", header, 10, 0, claimed, 522, 522)
    struct.pack_into("<3h", header, 156, 2, 6, 0)
    struct.pack_into("<2h", header, 206, 1000, 2000)
    struct.pack_into("<h", header, 272, rate_hz)
    (folder / "day.ecg").write_bytes(header + np.rint(np.column_stack([wave()] * 2) * 1000).astype("<i2").tobytes())
    return folder / "day.ecg"


def wav(folder, name="sound.wav"):
    soundfile.write(folder / name, np.column_stack([wave(20_000), -wave(20_000)]) / 2, 8000)
    return folder / name


def flac(folder):
    return wav(folder, "sound.flac")


def mat(folder, variables=None, **options):
    variables = variables or {"study": {"ecg": wave(), "fs": RATE_HZ, "notes": np.array(["a", "b"], object)}}
    scipy.io.savemat(folder / "study.mat", variables, **options)
    data = (folder / "study.mat").read_bytes()
    (folder / "study.mat").write_bytes(data.replace(data[:116], b"MATLAB 5.0".ljust(116)) if data[0] == 77 else data)
    return folder / "study.mat"


def packed_mat(folder):
    return mat(folder, do_compression=True)


def mat4(folder):
    return mat(folder, {"ecg": wave(), "fs": float(RATE_HZ)}, format="4")


def mat73(folder):
    """As MATLAB lays it out: transposed, with text as 16-bit codes and cells as references."""
    with h5py.File(folder / "study.mat", "w", userblock_size=512) as file:
        file["study/data"] = np.vstack([wave(), -wave()])
        file["study/Fs"] = [[float(RATE_HZ)]]
        for name in ("ECG", "Pleth"):
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], "u2")
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        file.create_dataset(
            "study/labels", data=[[file["#refs#/ECG"].ref, file["#refs#/Pleth"].ref]], dtype=h5py.ref_dtype
        )
        file["study/labels"].attrs["MATLAB_class"] = np.bytes_("cell")
    return folder / "study.mat"


def npy(folder):
    np.save(folder / "array.npy", np.column_stack([np.arange(COUNT) / RATE_HZ, wave()]))
    return folder / "array.npy"


def npz(folder):
    np.savez_compressed(folder / "arrays.npz", ecg=wave(), sampling_rate=RATE_HZ)
    return folder / "arrays.npz"


def xlsx(folder, sheets=None):
    rows = [(index / RATE_HZ, value) for index, value in enumerate(wave(200).tolist())]
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in (
        sheets or {"Data": [("Rest ECG", datetime(2024, 1, 1)), (), ("t (s)", "ECG"), *rows]}
    ).items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def mp3(folder):
    return wav(folder, "sound.mp3")


def gsm(folder):
    soundfile.write(folder / "phone.wav", wave(19_200) / 2, 8000, "GSM610")
    return folder / "phone.wav"


def hdf5(folder):
    with h5py.File(folder / "session.h5", "w") as file:
        file.attrs["patient"] = PATIENT
        file["run/data"] = np.column_stack([wave(), -wave()])
        file["run"].attrs.update({"sampling rate": RATE_HZ, "labels": ["ECG", "Pleth"], "units": np.bytes_("mV")})
    return folder / "session.h5"


def microvolts(count=COUNT):
    """`wave` in steps of 0.5 µV."""
    return np.rint(wave(count) * 2000).astype("<i2")


def brainvision(folder, layout="DataOrientation=MULTIPLEXED\n[Binary Infos]\nBinaryFormat=INT_16", data=None):
    (folder / "lab.eeg").write_bytes(data or np.column_stack([microvolts(), -microvolts()]).tobytes())
    markers = "Mk1=New Segment,,1,1,0,20240229083015250000\nMk2=Stimulus,S\\1 1,1251,1,0\n"
    text(folder, "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n" + markers, "lab.vmrk")
    common = f"DataFile=lab.eeg\nMarkerFile=lab.vmrk\nNumberOfChannels=2\nSamplingInterval=4000\n{layout}\n"
    channels = "[Channel Infos]\nCh1=ECG,,0.0005,mV\nCh2=Cz,,0.5\n"
    title = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
    return text(folder, title + common + channels, "lab.vhdr")


def dicom(folder, syntax=pydicom.uid.ExplicitVRLittleEndian):
    """A median beat stands before the strip."""

    def item(**elements):
        made = pydicom.Dataset()
        made.update(elements)
        return made

    lead = item(
        ChannelSourceSequence=[item(CodeMeaning="Lead II")],
        ChannelSensitivity=0.0005,
        ChannelSensitivityUnitsSequence=[item(CodeValue="mV")],
    )
    layout = {"WaveformBitsAllocated": 16, "WaveformSampleInterpretation": "SS", "NumberOfWaveformChannels": 1}
    groups = [
        item(
            **layout,
            NumberOfWaveformSamples=count,
            SamplingFrequency=RATE_HZ,
            ChannelDefinitionSequence=[lead],
            WaveformData=microvolts(count).tobytes(),
        )
        for count in (200, COUNT)
    ]
    content = item(PatientName=PATIENT, AcquisitionDateTime="20240229083015.25", WaveformSequence=groups)
    content.update({"SOPClassUID": pydicom.uid.GeneralECGWaveformStorage, "SOPInstanceUID": "1.2.3"})
    content.file_meta = pydicom.dataset.FileMetaDataset(item(TransferSyntaxUID=syntax))
    content.save_as(folder / "rest.dcm", enforce_file_format=True)
    return folder / "rest.dcm"


def deflated_dicom(folder):
    return dicom(folder, pydicom.uid.DeflatedExplicitVRLittleEndian)


def aecg(folder, starts=("20240229083015.25",)):
    sets = "".join(
        f"""<component><sequenceSet>
        <component><sequence><code code="TIME_ABSOLUTE"/>
        <value><head value="{start}"/><increment value="4" unit="ms"/></value></sequence></component>
        <component><sequence><code code="MDC_ECG_LEAD_AVR"/><value><origin value="0" unit="uV"/>
        <scale value="0.0005" unit="mV"/><digits>{" ".join(map(str, microvolts()))}</digits></value></sequence>
        </component></sequenceSet></component>"""
        for start in starts
    )
    series = f'<name>{PATIENT}</name><component><series><code code="RHYTHM"/>{sets}</series></component>'
    return text(folder, f'<AnnotatedECG xmlns="urn:hl7-org:v3">{series}</AnnotatedECG>', "trial.xml")


def muse(folder):
    leads = "".join(
        f"<LeadData><LeadID>{name}</LeadID><LeadAmplitudeUnitsPerBit>0.5</LeadAmplitudeUnitsPerBit>"
        f"<WaveFormData>{b64encode(values.tobytes()).decode()}</WaveFormData></LeadData>"
        for name, values in (("I", microvolts()), ("II", 2 * microvolts()))
    )
    content = f"""<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>
    <PatientDemographics><PatientLastName>{PATIENT}</PatientLastName></PatientDemographics><TestDemographics>
    <AcquisitionTime>08:30:15</AcquisitionTime><AcquisitionDate>02-29-2024</AcquisitionDate></TestDemographics>
    <Waveform><WaveformType>Rhythm</WaveformType><SampleBase>250</SampleBase>{leads}</Waveform></RestingECG>"""
    return text(folder, content, "muse.xml", "latin-1")


def philips(folder):
    content = f"""<?xml version="1.0" encoding="UTF-16"?><restingecgdata><patient>{PATIENT}</patient>
    <dataacquisition date="2024-02-29" time="08:30:15"><signalcharacteristics><samplingrate>250</samplingrate>
    <resolution>0.5</resolution></signalcharacteristics></dataacquisition>
    <parsedwaveforms dataencoding="Base64" numberofleads="1" leadlabels="V1">{b64encode(microvolts()).decode()}
    </parsedwaveforms></restingecgdata>"""
    return text(folder, content, "philips.xml", "utf-16")


def kardia(folder):
    blocks = {
        b"info": b"2024-02-29T08:30:15.250-04:00".ljust(264, b"\0"),
        b"fmt ": struct.pack("<BHHBH", 1, RATE_HZ, 500, 0, 0),
        b"ecg ": microvolts().tobytes(),
    }
    body = b"".join(name + struct.pack("<I", len(data)) + data + bytes(4) for name, data in blocks.items())
    (folder / "strip.atc").write_bytes(b"ALIVE\0\0\0\3\0\0\0" + body)
    return folder / "strip.atc"


def blocks(folder, second="12:10:00.500000"):
    """As LabChart exports two blocks."""
    head = "Interval=\t0.004 s\nExcelDateTime=\t4.53515e+04\t02/29/24 {}\nChannelTitle=\tECG\nUnitName=\tmV\n"
    rows = lines(lambda i, t, v: f"{t:g}\t{v}")
    return text(folder, head.format("12:00:00.000000") + rows + head.format(second) + rows, "chart.txt")


def xdf_stream(number, name, kind, rate_hz, time_s, rows, labels=(), offset_s=0.0):
    """The chunks of one stream, whose own clock is `offset_s` behind the recorder's. Rows of text are markers."""

    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    is_text = isinstance(rows[0][0], str)
    described = "".join(f"<channel><label>{label}</label><unit>millivolts</unit></channel>" for label in labels)
    header = f"""<info><name>{name}</name><type>{kind}</type><channel_count>{len(rows[0])}</channel_count>
    <nominal_srate>{rate_hz}</nominal_srate><channel_format>{"string" if is_text else "float32"}</channel_format>
    <desc><channels>{described}</channels></desc></info>"""
    stored = [
        struct.pack("<Bd", 8, at_s - offset_s)
        + (bytes([1, len(row[0])]) + row[0].encode() if is_text else np.array(row, "<f4").tobytes())
        for at_s, row in zip(time_s, rows, strict=True)
    ]
    parts = (stored[first : first + 100] for first in range(0, len(stored), 100))
    offsets = (chunk(4, struct.pack("<2d", at_s - offset_s, offset_s)) for at_s in (100, 105, 110))
    return b"".join([chunk(2, header.encode()), *offsets, *(chunk(3, bytes([1, len(p)]) + b"".join(p)) for p in parts)])


def xdf(folder, more=b""):
    stream = xdf_stream(1, "Strap", "ECG", RATE_HZ, 100 + np.arange(COUNT) / RATE_HZ, wave()[:, None], ["II"])
    (folder / "session.xdf").write_bytes(b"XDF:" + stream + more)
    return folder / "session.xdf"


def parquet(folder, columns=None, metadata=None):
    stamps_us = Array.from_numpy(1_709_195_415_250_000 + 4000 * np.arange(COUNT)).cast(DataType.timestamp("us"))
    table = Table.from_pydict(columns or {"when": stamps_us, "ECG (mV)": Array.from_numpy(wave())}, metadata=metadata)
    write_parquet(table, folder / "table.parquet", compression="snappy")
    return folder / "table.parquet"


def ogg(folder):
    soundfile.write(folder / "sound.ogg", wave(80_000) / 2, 8000)
    return folder / "sound.ogg"


def counts(count=COUNT):
    """`wave` as a scanner's converter gives it."""
    return np.rint(2000 + 1000 * wave(count)).astype(int)


def siemens_pmu(folder, name="scan.puls", start="1 2 40 280", rows=None, lasted_ms=30_000):
    words = [" ".join(map(str, row)) for row in (counts()[:, None] if rows is None else rows)]
    words[40::45] = [f"{word} 5000" for word in words[40::45]]
    footer = (
        f"ECG  Freq Per: 0 0\nLogStartMDHTime:  86390000\nLogStopMDHTime:   {(86_390_000 + lasted_ms) % 86_400_000}"
    )
    return text(folder, f"{start} {' '.join(words)} 5003\n{footer}\n6003\n", name)


def siemens_ticks(folder, names=("PULS",)):
    head = f"LogDataType = {names[0].strip('1')}\nSampleTime  = 2\n\nACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL\n\n"
    rows = (
        f"  {18_000_000 + 2 * at}  {name}  {value + number} {' PULS_TRIGGER' * (at % 160 == 60)}\n"
        for at, value in enumerate(counts())
        for number, name in enumerate(names)
    )
    return text(folder, head + "".join(rows), "Physio_PULS.log")


def withings(folder, days=(29,)):
    head = "date,type,frequency,duration,wearposition,signal,doctor_name\n"
    rows = (f'"2024-02-{day} 08:30:15",1,250,6,1,"{",".join(map(str, counts() + day))}",\n' for day in days)
    return text(folder, head + "".join(rows), "signal.csv")


def intervals(folder):
    ends_s = np.cumsum(0.8 + wave(60) / 10)
    return text(folder, "time,RR\n" + "".join(f"{end:.4f},{end - last:.4f}\n" for last, end in pairwise(ends_s)))

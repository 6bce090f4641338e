"""What a channel's name and unit say about its kind."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from wsfapp.core.model.recording import Channel

OTHER = "other"  # a signal that is known, and is none of the kinds: EMG, a temperature
SERIES = "series"  # figures that were worked out from a waveform, such as a heart rate
MARKER = "marker"  # a trigger, a stimulus, a digital line or a device's state
NOT_A_WAVEFORM = "{} is a series of rates or intervals, not a waveform; open the signal that it was worked out from"

_INTERVALS = r"rri?|r r|ibi|nni?|ppi|(rr|inter ?beat) ?intervals?"
_STANDARD_LEAD = r"(ml|d|lead )?i{1,3}|a ?v[rlf]|(mod )?v( \d{1,2}( ?r)?|[xyz])?"
_LEAD = _STANDARD_LEAD + r"|v \d v \d|(mcl|cm|cc|cs|mv|ml|d) \d|mcl|(ll|la) (ra|la)|[ae] [si]|lead.*"
# The first that matches wins, so that "ECG heart rate" and "ABP mean" are not taken for waveforms.
_NAMES = (
    (
        MARKER,
        r"\b(status|quality|mark(er)?s?|events?|trig\w*|stim\w*|sti|sync\w*|ttl|digital|dig|annotations?|label|flag|"
        r"battery|peaks?|contact|off)\b",
    ),
    (SERIES, rf"\b(hr|bpm|(heart|pulse)?rate|herzfrequenz|hrv|{_INTERVALS})\b"),
    (OTHER, r"\b(et ?co 2|fi ?co 2|ppm)\b"),
    (
        "breathing",
        r"\b(resp(ir\w*)?|rsp|pzt|breath\w*|atmung|atem\w*|air ?flow|airway|paw|awp|co 2|capno\w*|spiro\w*|cannula"
        r"|nasal (flow|pressure)|thermistor|rib ?cage)\b(?!.*\b(e[ck]g|emg|acc\w*)\b)",
    ),
    (
        OTHER,
        r"\b(sp ?o 2|sa ?o 2|sys|dias?|systolic|diastolic|mean|nbp|nibp|ambient|temp\w*|resp\w*|"
        r"baro\w*|d[ée]bit|p?o?eso\w*|p?gast?\w*|pdi|volume|inspi\w*|expi\w*|m?l (s|m|min))\b",
    ),
    (
        "ecg",
        r"\b(e[ck]g\w*|\w*ecg|electrocardio\w*|elektrokardio\w*|ableitung|derivation|dérivation|derivación|derivazione)\b|экг|心电|心電",
    ),
    (
        OTHER,
        r"\b(s?emg|eeg|eog|eda|gsr|egg|gyr\w*|rotation|mag [xyz]|magnet\w*|flow|snore"
        r"|roll|pitch|yaw|quat\w*|orientation|[gm][xyz])\b",
    ),
    ("ppg", r"\b(ppg\w*|pleth\w*|photopleth\w*|bvp|ir|infrared|red|green)\b"),
    ("pressure", r"\b(abp|art|arterial|aobp|ao|aortic|bp|ibp|fap|uap|pap|cvp|icp|lvp|rvp|pressure|\w*druck|fi ap)\b"),
    ("gait", r"\b(acc|acce?l\w*|acc[xyz]|a[xyz]|\w*beschleunigung|acc[ée]l[ée]r\w*|aceler\w*|g force\w*|g ?f[xyz])\b"),
    ("voice", r"\b(voice|speech|vowel|mic|microphone)\b"),
    (
        "breathing",
        r"^((thor(ax|acic)?|abdo?(men|minal)?) ?(res|effort|belt|rip)?|(chest )?(belt|effort)|rip( \w+)?)$",
    ),
    (OTHER, r"\b(thor|abdo)\w*\b"),
    ("ecg", rf"^({_LEAD})$"),
)
_UNITS = (
    (SERIES, r"bpm|(1|beats)?/min"),
    ("breathing", r"l/s(ec)?"),  # blood flows in litres a minute
    (OTHER, r"m?l(/s|/min)?|hpa|mbar|cm ?h2o|°c|degc|(deg|rad|°)/s|dps|[µμu]t"),
    ("pressure", r"mm ?hg"),
    ("gait", r"m?g|m/s(ec)?(\^?2|²|/s)|m s-2"),
)
_ELECTRODES = r"\b(s?emg|eeg|eog|egg|eda|gsr)\b"
_SENSORS = {"ppg": r"\w?spo2.*"}  # which gives the light, not the saturation
_VOLTS_IN = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "micro": 1e-6}
_SECOND_BEST = r"\b(pap|cvp|icp|rvp|red|gravity|uncal\w*)\b"
_AXIS = r"(?<![^ ])(acc|accel|a|g?f|)[xyz](?![^ ])"


class BreathSensor(Enum):
    VOLUME = auto()  # impedance, a belt or a spirometer: the signal rises in inspiration
    AIRWAY_PRESSURE = auto()  # of a ventilator: so does this, and it may hold a plateau
    FLOW = auto()  # it is positive in inspiration
    CO2 = auto()  # it falls in inspiration, as the temperature at the nose does


_BREATH_SENSORS = (
    (BreathSensor.CO2, r"\b([a-z]{0,2}co 2|capno\w*|therm\w*)\b"),
    (BreathSensor.FLOW, r"flow\b|\b(d[ée]bit|nasal|cannula|ptaf|pneumotach\w*|m?l (s|m|min)|m?lp[ms])\b"),
    (BreathSensor.AIRWAY_PRESSURE, r"\b(airway|paw|awp|cm h 2 o|mbar|hpa)\b"),
)


def words_of(name: str) -> str:
    """`userAcceleration.X1` becomes `user acceleration x 1`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", re.sub(r" \(\d+\)$", "", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def kind_from_name(name: str) -> str | None:
    """A kind, `OTHER`, `SERIES`, `MARKER`, or None where the name says nothing."""
    words = words_of(name)
    return next((kind for kind, pattern in _NAMES if re.search(pattern, words)), None)


def kind_from_unit(unit: str) -> str | None:
    return next((kind for kind, pattern in _UNITS if re.fullmatch(pattern, unit.strip().casefold())), None)


def kind_from_sensor(sensor: str) -> str | None:
    own = (kind for kind, pattern in _SENSORS.items() if re.fullmatch(pattern, sensor.casefold()))
    return next(own, None) or kind_from_name(sensor)


def breath_sensor(channel: Channel) -> BreathSensor:
    """What a channel of breathing measures, by its name, sensor and unit."""
    words = words_of(f"{channel.name} {channel.sensor} {channel.unit}")
    return next((sensor for sensor, pattern in _BREATH_SENSORS if re.search(pattern, words)), BreathSensor.VOLUME)


def volts_in(unit: str) -> float | None:
    match = re.fullmatch(r"(\w*?)v(olts?)?", unit.strip().lower())
    return _VOLTS_IN.get(match[1]) if match else None


def is_raw(unit: str) -> bool:
    """Whether a unit leaves open what was measured."""
    return re.fullmatch(r"|adu|adc|a\.?u\.?|n\.?u\.?|counts?|lsb|raw|no.units", unit.strip().lower()) is not None


def is_series_of_intervals(name: str) -> bool:
    return re.search(rf"\b({_INTERVALS})\b", words_of(name)) is not None


def is_flow(name: str) -> bool:
    """Of air or of blood: the name alone does not say."""
    return words_of(name) == "flow"


def is_standard_lead(name: str) -> bool:
    """On the limbs or the chest, by its name."""
    return bool(re.fullmatch(_STANDARD_LEAD, words_of(name)))


def is_electrode(name: str) -> bool:
    """An input for another potential of the body, into which people also plug an ECG."""
    return re.search(_ELECTRODES, words_of(name)) is not None


def doubtful_names(names: Sequence[str]) -> set[str]:
    """Those that may mean something else: `V` for volts, R's `V1`, `V2`..., a phone's `pressure`, a colour."""
    doubtful = {name for name in names if name.lower() in ("pressure", "red", "green")}
    if [name.upper() for name in names] in (["V"], [f"V{number + 1}" for number in range(len(names))]):
        doubtful.update(names)
    return doubtful


def is_second_best(name: str) -> bool:
    """Among channels of one kind: a vein after an artery, red light after infrared."""
    return re.search(_SECOND_BEST, words_of(name)) is not None


def axis_group(name: str) -> str | None:
    """What the three axes of one sensor have in common; None for a name without an axis. `x (2)` goes with `y (2)`."""
    group, count = re.subn(_AXIS, r"\1", words_of(name))
    return group + "".join(re.findall(r" \(\d+\)$", name)) if count else None

"""What the lines above a table say: the names and units of its columns, and its sampling rate."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass

from wsfapp.formats.table.cells import SECONDS_IN, SIGNAL_UNIT, bare, is_unit
from wsfapp.formats.table.dialect import NO_SEPARATOR, NUMBER, SPACES, Dialect, is_blank

RATE_NAME = (
    r"sampl(e|ing)?[ _.-]?(rate|freq\w*)|samples?[ _](per[ _])?sec\w*|s?[ _]?freq(uency)?[ _]?(of )?sampling"
    r"|data[ _]?rate|s[ _]?rate|sfreq|f[ _]?s|fsamp\w*|sr|sps"
    r"|(scan|acquisition|measurement|frame|update|record\w*)[ _]?(rate|frequency)"
    r"|(abtast|mess)(rate|frequenz)|fr[ée]quence d.[ée]chantillonnage|frec\w+ de muestreo|\w+ de amostragem"
    r"|frequenza di campionamento|bemonsterings\w+|samplingsfrekvens|частота дискретизации|采样[率频]率?"
    r"|サンプ\w*(レート|周波数)"
)
INTERVAL_NAME = r"sampl(e|ing)[ _]?(interval|period)|time[ _]?(step|increment)|delta[ _]?[tx]|dt|abtastintervall"
_HERTZ = r"k?hz|k?hertz|k?sps|k?s/s|samples?(?:/| per )s\w*|гц"
_TIME_UNIT = "|".join(sorted(SECONDS_IN, key=len, reverse=True))
_VALUE = r"(?P<value>\d{1,3}(?:[ '\xa0]\d{3})+(?!\d)|\d{1,12}(?:[.,]\d{1,20})?(?:e[-+]?\d\d?)?)(?![\d:])"
_GAP = r"[\s\"':=,;|\[(_]{0,40}(?:(?:is|of|in)\s+)?"


def _keyed(name: str, unit: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?<![^\W_])(?:{name}){_GAP}(?:(?P<before>{unit})\b[\])]?{_GAP})?{_VALUE}"
        rf"[\s\"]{{0,3}}(?:[,;\t(]\"?(?=[^\W\d]))?(?P<after>(?:{unit})\b)?(?P<other> ?[a-z/%]*)"
    )


_STATED_RATE = _keyed(rf"{RATE_NAME}|^\W*(?:rate|frequency|freq)", _HERTZ)
_STATED_INTERVAL = _keyed(rf"{INTERVAL_NAME}|^\W*interval", _TIME_UNIT)
_PER_SAMPLE = re.compile(rf"(?<![\w.,]){_VALUE} ?(?P<after>{_TIME_UNIT})(?:/| per )sample")
_ANY_HERTZ = re.compile(rf"(?<![\w.])(?<!\d,){_VALUE} ?(?P<after>{_HERTZ})\b")
_NOT_A_RATE = re.compile(
    r"filt|notch|pass|band|cut|mains|line|netz|power|stim|tone|pitch|\b[lh]pf?\b|\bac\b|range|resol|\d ?(hz)? ?[-–~] ?$"
)
_NAMES_KEY = re.compile(r"(channel ?|signal ?|column ?)?(titles?|names?|labels?)|leads?|columns?|signals?|ableitung")
_UNITS_KEY = re.compile(r"(y.)?unit(s|.?names?|.?label|é|à)?|einheit|unidad|eenheid")
_PER_TIME = re.compile(r"\b(m?l|[cmk]?m|deg|rad|m?v|mmhg|1|beats|breaths)/(s|sec|min|h)$", re.IGNORECASE)
_ROWS_OF_HEADER = 4
_MAX_TITLE = 200


@dataclass(frozen=True)
class StatedRate:
    rate_hz: float
    line: str
    is_keyed: bool = True
    """False for a figure in hertz that nothing calls a sampling rate."""


def stated_rates(lines: list[str], decimal: str) -> list[StatedRate]:
    """Every different rate that the lines give. More than one means that the file is ambiguous."""
    keyed, loose = [], []
    for line in lines:
        text = line[:5000].lower()
        for match in _STATED_RATE.finditer(text):
            unit = match["after"] or match["before"] or ""
            if unit or not re.match(r" ?(bpm|/|%|mm|bit|(m?s|[mµu]?v|g|dps)\b)", match["other"]):
                factor = 1000 if unit.startswith("k") else 1
                keyed += [StatedRate(value * factor, line) for value in _readings(match["value"], decimal, factor == 1)]
        for match in (*_STATED_INTERVAL.finditer(text), *_PER_SAMPLE.finditer(text)):
            unit = match["after"] or match.groupdict().get("before")
            (value,) = _readings(match["value"], decimal, False)
            if value > 0 and (unit or value < 0.1):
                keyed.append(StatedRate(rate_of_interval(value * SECONDS_IN[unit or "s"], match["value"]), line))
        for match in _ANY_HERTZ.finditer(text):
            after = text[match.end() : match.end() + 12] if not text[: match.start()].endswith(" at ") else ""
            if not _NOT_A_RATE.search(text[max(match.start() - 30, 0) : match.start()]) and not _NOT_A_RATE.search(
                after
            ):
                factor = 1000 if match["after"].startswith("k") else 1
                loose += [StatedRate(v * factor, line, False) for v in _readings(match["value"], decimal, factor == 1)]
    distinct: list[StatedRate] = []
    for rate in sorted(keyed or loose, key=lambda rate: rate.rate_hz != round(rate.rate_hz))[:100]:
        if all(abs(rate.rate_hz - other.rate_hz) > 0.01 * other.rate_hz for other in distinct):
            distinct.append(rate)
    return distinct


def rate_of_interval(interval_s: float, written: str) -> float:
    """0.00278 s stands for 360 Hz, since that is what 1/360 rounds to; 0.003 s is taken as it stands."""
    digits = len(re.sub(r"e.*|\D", "", written).strip("0"))
    whole_hz = round(1 / interval_s)
    if digits >= 3 and whole_hz and f"{1 / whole_hz:.{digits - 1}e}" == f"{interval_s:.{digits - 1}e}":
        return float(whole_hz)
    return float(f"{1 / interval_s:.10g}")


def _readings(text: str, decimal: str, may_group: bool) -> list[float]:
    """`44,100` and `1.000` may be thousands. Only a reading that a recorder could have counts."""
    text = re.sub("[ '\xa0]", "", text)
    fraction = float(text.replace(",", "."))
    if not (may_group and re.fullmatch(r"[1-9]\d?[.,]\d{3}", text)):
        return [fraction]
    if decimal not in text:
        return [round(fraction * 1000)]
    return [fraction] if fraction >= 10 else [fraction, round(fraction * 1000)]


def split_unit(title: str) -> tuple[str, str]:
    """`ECG (mV)`, `ECG [mV]` and `ECG / mV` give a name and a unit; `ecg_mV` keeps its name."""
    if match := re.fullmatch(r"(.*?)\s*(?:\(((?:[^()]|\(.*\))*)\)|\[([^\[\]]*)\])", title):
        unit = (match[2] or match[3] or "").strip()
        if is_unit(unit) or (len(unit) <= 8 and not unit.isdigit() and not re.fullmatch(r"[xyzXYZ]|[IV]+\d?", unit)):
            return match[1], unit
    match = re.fullmatch(r"(.+?)(?: ?/ ?|, ?| in )(\S+)", title)
    if match and is_unit(match[2]) and not _PER_TIME.search(title):
        return match[1], match[2]
    match = re.search(r"[_ ]([mµμu]V|mmHg)$", title, re.IGNORECASE)
    return title, match[1] if match else ""


def column_titles(lines: list[str], dialect: Dialect, notes: tuple[str, ...]) -> list[tuple[str, str]]:
    """A name and a unit for each column; empty where the lines give none."""
    width = len(dialect.types)
    lines = [
        re.sub(" {4,}", "   ", line[:100_000])
        for line in lines
        if not is_blank(line) and not re.fullmatch(r"[\W_]+", line)
    ]
    names, units = _header_rows(lines, dialect)
    listed_names, listed_units = _listed(lines if names else [*notes, *lines], dialect)
    if not names or (listed_names and width == 1) or _are_placeholders(names):
        names = [new or old for new, old in zip(listed_names or [""] * width, names or [""] * width, strict=True)]
    titles = []
    for title, unit in zip(names, units or listed_units or [""] * width, strict=True):
        name, own_unit = split_unit(" ".join(title.split())[:_MAX_TITLE])
        titles.append((name, own_unit or re.sub(r"^[(\[](.*)[)\]]$|^-$", r"\1", unit)))
    return titles


def _are_placeholders(names: list[str]) -> bool:
    return all(re.fullmatch(r"ch ?\d+", name, re.IGNORECASE) for name in names[1:] if name)


def _key_and_values(line: str) -> tuple[str, list[str]]:
    if keyed := re.fullmatch(r"(\w+)=\t(.*)", line):  # LabChart leaves a channel's place empty, or marks it with a star
        return keyed[1].lower(), [bare(value).strip("*") for value in keyed[2].split("\t")]
    key, *values = re.split(r"[\t,;=:|]+", line.lstrip("#%/ "))
    return bare(key).lower(), [bare(value) for value in values if bare(value)]


def _header_cells(line: str, dialect: Dialect) -> list[str] | None:
    """The line's cell over each column, or None if it is not laid out as the rows are."""
    width = len(dialect.types)
    line = re.sub(r"^ *(#+|%|//)(?![\t,;]) *", "", line)
    key, values = _key_and_values(line)
    if (
        values
        and not is_unit(key)
        and (_UNITS_KEY.fullmatch(key) or re.search(r"=|^end.?of", key + line[len(key) :][:2]))
    ):
        return None
    if dialect.separator == NO_SEPARATOR:
        title = bare(line.rstrip(",;\t "))
        return (
            None
            if re.search(r"[:=;\t]|,(?! ?\w+$)|(?i:end.?of.?header)", title)
            or (values and key != title.lower() and not split_unit(title[:_MAX_TITLE])[1])
            else [title]
        )
    splits = [dialect.split(line)]
    if dialect.separator == SPACES:
        splits = [re.split(r"\s*\t\s*|\s{2,}", line.strip()), re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line), *splits]
        splits = [cells for cells in (*splits, line.split(",")) if len(cells) == width] or splits[-1:]
    cells = [bare(cell) for cell in splits[0]]
    if len(cells) == width - 1 > 1 and dialect.separator == SPACES:
        cells.insert(0, "")  # R leaves its row names without a title
    filled = [cell for cell in cells if cell]
    numbers = sum(dialect.number(cell) is not None for cell in filled)
    if any(cells[width + 1 :]) or len(cells) < width - 1 or len(filled) < (width - 1) / 2 or not filled:
        return None
    if numbers and not (width > 2 and re.search("time", cells[0], re.IGNORECASE)) and numbers >= len(filled) / 2:
        return None
    return (cells + [""] * width)[:width]


def _header_rows(lines: list[str], dialect: Dialect) -> tuple[list[str], list[str]]:
    """The rows of names and of units among the last lines."""
    names: list[str] = []
    units: list[str] = []
    for line in reversed(lines[-_ROWS_OF_HEADER:]):
        cells = _header_cells(line, dialect)
        filled = [cell for cell in cells or () if cell]
        if cells is None or all(re.fullmatch(r"\d+ samples", cell) for cell in filled):
            if names:
                break
        elif not (units or names) and sum(map(is_unit, filled)) > len(filled) / 2 and filled != ["V"]:
            units = cells
        elif len(set(filled)) > len(set(names) - {""}) and (not names or len(set(names) - {""}) < len(filled) / 2 + 1):
            names = cells
    return _told_apart(names, lines[-_ROWS_OF_HEADER:], units, dialect), units


def _told_apart(names: list[str], lines: list[str], units: list[str], dialect: Dialect) -> list[str]:
    """Names that come again are joined with another row, which gives the sensor or the axis of each column."""
    if not _has_twins(names):
        return names
    rows = [[bare(cell) for cell in dialect.split(line)][: len(names)] for line in lines]
    for number, row in reversed(list(enumerate(rows))):
        # A title over several columns stands in the first of them.
        spread = [next(filter(None, row[index::-1]), "") for index in range(len(names))]
        order = -1 if names in rows[:number] else 1
        joined = [
            " ".join([title, name][::order]).strip() if name and names.count(name) > 1 else name
            for title, name in zip(spread, names, strict=True)
        ]
        if row != units and len(row) > 1 and not _has_twins(joined):
            return joined
    return names


def _has_twins(names: list[str]) -> bool:
    return len(set(names) - {""}) < len(names) - names.count("")


def _listed(lines: list[str], dialect: Dialect) -> tuple[list[str], list[str]]:
    """Names and units given apart from the header: `Unit,µV`, a JSON list, or pairs of lines after `2 channels`."""
    names: list[str] = []
    units: list[str] = []
    for index, line in enumerate(lines):
        key, values = _key_and_values(line)
        if lists := re.findall(r'"(?:columns?|column.?names)": *(\[[^\]]*\])', line):
            with suppress(ValueError, RecursionError):
                names = [str(name) for listed in lists for name in json.loads(listed)]
        elif _UNITS_KEY.fullmatch(key) or (
            len(dialect.types) == 1 and re.fullmatch(SIGNAL_UNIT, " ".join(values).lower())
        ):
            units = values
        elif _NAMES_KEY.fullmatch(key) and key != "name" and values:
            names = values
        elif (count := re.fullmatch(r"(\d{1,4}) channels?", key)) and len(lines) > index + 2 * int(count[1]):
            pairs = [pair.strip(" \t,;") for pair in lines[index + 1 : index + 1 + 2 * int(count[1])]]
            names, units = pairs[::2], pairs[1::2]
    return _over_columns(names, dialect), _over_columns(units, dialect)


def _over_columns(values: list[str], dialect: Dialect) -> list[str]:
    """A list may leave out the time column before the signals, and the empty one after a last separator."""
    width = len(dialect.types) - dialect.has_empty_end
    if not values or not 0 <= width - len(values) <= dialect.starts_with_clock + (dialect.types[0] != NUMBER):
        return []
    return [""] * (width - len(values)) + values + [""] * dialect.has_empty_end

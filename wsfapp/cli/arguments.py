"""What may be typed. A wrong call ends here, with status 2."""

import argparse
import difflib
import math
import os
from dataclasses import fields
from pathlib import Path
from typing import NoReturn

from wsfapp import __version__
from wsfapp.core.model.errors import SettingsError
from wsfapp.core.model.settings import KIND_NAMES, METHODS, Settings
from wsfapp.export import FORMATS
from wsfapp.formats.limits import MAX_RATE_HZ, MIN_RATE_HZ

_COMMANDS = ("analyze", "info", "export", "compare", "self-test")
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_DESCRIPTION = """\
WaveShape sorts the cycles of an ECG, pressure, PPG, voice or gait recording
by their wave-shape, and flags the arrhythmic ones. It is a research tool,
not a medical device.

With no command it opens the window; with FILE, opens and analyses it there."""
_EPILOG = """\
`wsfapp COMMAND --help` lists a command's options.
Exit status: 0; 1 if an input failed; 2 for a wrong call."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message.rstrip('.')}. See `{self.prog} --help`.\n")


def parse(words: list[str]) -> argparse.Namespace:
    """The call, with `command` "window" for `wsfapp [FILE]`, `read_options`, and where there are any, `settings`."""
    parser = _parser()
    if "" in words:  # most likely an unset variable, and as a path it would mean this whole folder
        parser.error("an argument is empty")
    if not words or not (words[0] in _COMMANDS or words[0].startswith("-")):
        return argparse.Namespace(command="window", file=_window_file(parser, words))
    call = parser.parse_args(words)
    if call.command != "self-test":
        given = {"sampling_rate_hz": call.fs, "decimal": _DECIMAL_MARKS.get(call.decimal)}
        call.read_options = {name: value for name, value in given.items() if value is not None}
    if call.command == "export":
        _check_export(parser, call)
    if call.command == "compare" and len(call.readers) > 2:
        parser.error("--reader may be given twice at most")
    if call.command in ("analyze", "export"):
        names = [field.name for field in fields(Settings) if hasattr(call, field.name)]
        try:
            call.settings = Settings(**{name: getattr(call, name) for name in names})
        except SettingsError as error:
            parser.error(str(error))
    return call


def _check_export(parser: _Parser, call: argparse.Namespace) -> None:
    if call.format == "study" and (call.flagged or call.recording):
        parser.error("--flagged and --recording do not apply to --format study")
    if call.format != "study" and call.columns:
        parser.error("--columns is for --format study")
    if call.recording and len(call.inputs) > 1:
        parser.error("--recording takes one review as the input")


def _window_file(parser: _Parser, words: list[str]) -> Path | None:
    if not words:
        return None
    word = words[0]
    if word.replace("-", "").isalpha() and not (os.path.exists(word) or os.path.exists(word + ".hea")):
        guesses = difflib.get_close_matches(word, _COMMANDS, 1)
        parser.error(f"{word} is neither a command nor a file" + "".join(f"; try `wsfapp {g}`" for g in guesses))
    if len(words) > 1:
        parser.error("the window takes one file and no options; for more, use `wsfapp analyze`")
    return Path(word)


def _parser() -> _Parser:
    parser = _Parser(
        prog="wsfapp",
        usage="wsfapp [FILE]\n       wsfapp COMMAND ...",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"WaveShape {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", prog="wsfapp", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )

    analyze = command("analyze", "write the cycles and a summary of each recording")
    info = command("info", "describe a recording's channels, gaps and length")
    export = command("export", "export saved reviews, or else fresh analyses")
    compare = command("compare", "measure how far two reviews, or a review and annotations, agree")
    self_test = command("self-test", "analyse, label and export an example in the window")

    analyze.add_argument("inputs", metavar="INPUT", type=Path, nargs="+", help="a recording, or a folder of them")
    analyze.add_argument(
        "--like",
        metavar="REVIEW",
        type=Path,
        action="append",
        default=[],
        help="name clusters after the named shapes of this review; may be given several times",
    )
    info.add_argument("file", metavar="FILE", type=Path, help="a recording")
    info.add_argument("--json", action="store_true", help="print JSON")
    export.add_argument("inputs", metavar="INPUT", type=Path, nargs="+", help="a review, a recording or a folder")
    export.add_argument("--format", required=True, choices=(*FORMATS, "study"), help="study is one table of all")
    export.add_argument("--columns", metavar="CSV", type=Path, help="your own columns, to join to the study's table")
    export.add_argument("--reader", metavar="NAME", help="whose review (default: the consensus, or the first reader's)")
    export.add_argument("--flagged", action="store_true", help="only the flagged cycles")
    export.add_argument("--recording", metavar="FILE", type=Path, help="where the review's recording is now")
    compare.add_argument("first", metavar="A", type=Path, help="a review, or a recording that has one")
    compare.add_argument("second", metavar="B", type=Path, help="the same, or a file of annotations")
    compare.add_argument(
        "--reader",
        dest="readers",
        metavar="NAME",
        action="append",
        default=[],
        help="whose review B is; given twice, whose A and B are",
    )
    compare.add_argument("--json", action="store_true", help="print JSON")
    for chooser in (export, compare):
        add = chooser.add_argument_group("which track (default: the one last reviewed)").add_argument
        add("--channel", dest="channels", metavar="NAME", action="append", default=[], help="once for each")
        add("--kind", choices=KIND_NAMES, default="auto", help="the kind of signal")
        add("--component", dest="track_component", metavar="N", type=int, choices=(1, 2), help="1 or 2")
    self_test.add_argument("--screenshot", metavar="PNG", type=Path, help="save a picture of the window")
    for writer in (analyze, export):
        writer.add_argument("--out", metavar="DIR", type=Path, default=Path(), help="where to write (default: here)")
        many = writer.add_argument_group("many recordings")
        many.add_argument("--resume", action="store_true", help="skip those already done with the same settings")
        add = many.add_mutually_exclusive_group().add_argument
        add("--jobs", metavar="N", type=_count, help="use N cores, also for one long recording (default: 1)")
        add("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask cluster")
    for reader in (analyze, info, export, compare):
        add = reader.add_argument_group("where the file does not say").add_argument
        add("--fs", metavar="HZ", type=_rate_hz, help="the sampling rate")
        add("--decimal", choices=_DECIMAL_MARKS, help="the decimal mark of a text table")
    _add_analysis_options(analyze)
    return parser


def _add_analysis_options(analyze: argparse.ArgumentParser) -> None:
    add = analyze.add_argument_group("settings (by default, chosen from the signal)").add_argument
    add("--channel", dest="channels", metavar="NAME", action="append", default=[], help="may be given several times")
    add("--start", dest="start_s", metavar="S", type=float, help="analyse from this second")
    add("--end", dest="end_s", metavar="S", type=float, help="analyse up to this second")
    add("--kind", choices=KIND_NAMES, default="auto", help="the kind of signal")
    add("--method", choices=METHODS, default="auto", help="paper is Colominas and Wu's algorithm as published")
    add("--harmonic", metavar="L", type=_count, help="the harmonic whose ridge gives the phase")
    add(
        "--ridge-point",
        dest="ridge_points",
        metavar=("S", "HZ"),
        type=float,
        nargs=2,
        action="append",
        default=[],
        help="a time and a rate that the fundamental passes through; may be given several times",
    )
    add("--iterations", metavar="N", type=_count, help="how often to warp")
    add("--clusters", metavar="K", type=_count, help="the number of wave-shapes")
    add("--component", metavar="N", type=_count, default=1, help="2 analyses what the first oscillation leaves")
    add("--time-scale", metavar="FACTOR", type=float, help="how many times quicker than a human heart's the waves are")
    add("--bradycardia", dest="bradycardia_per_min", metavar="RATE", type=float, help="list slower heart rates")
    add("--tachycardia", dest="tachycardia_per_min", metavar="RATE", type=float, help="list faster heart rates")


def _count(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {word}")
    return int(word)


def _rate_hz(word: str) -> float:
    try:
        rate_hz = float(word)
    except ValueError:
        rate_hz = math.nan
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise argparse.ArgumentTypeError(f"must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:.0f} hertz, not {word}")
    return rate_hz

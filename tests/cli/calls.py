"""Call the command line, on recordings made for the purpose."""

import csv
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from wsfapp.core.examples.ecg import simulate_ecg

MAIN = Path(__file__).parents[2] / "main.py"


@cache
def ecg(seed, duration_s):
    return simulate_ecg(duration_s=duration_s, seed=seed, sampling_rate_hz=250).recording.channels[0].samples[:]


def write_ecg(path, seed=0, duration_s=30, timed=True):
    """A CSV file with one lead at 250 Hz; it does not tell its rate unless it is `timed`."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = ecg(seed, duration_s)
    columns = {"time (s)": np.arange(len(samples)) / 250} if timed else {}
    columns["ECG (mV)"] = samples
    with path.open("w", encoding="ascii") as file:
        np.savetxt(file, np.column_stack(list(columns.values())), "%.4f", ",", header=",".join(columns), comments="")
    return path


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def start(*words, environment=(), **options):
    """The command line as a process of its own, with its output in pipes."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([sys.executable, MAIN, *words], env=os.environ | dict(environment), **options)

"""Make the figures of docs/method.md again, as the Method view saves them: `python docs/images/make_method.py`."""

# ruff: noqa: E402 (the path and the platform are set before the imports)

import os
import sys
from dataclasses import replace
from pathlib import Path

IMAGES = Path(__file__).parent
sys.path.insert(0, str(IMAGES.parents[1]))
os.environ["QT_QPA_PLATFORM"] = "offscreen"

from wsfapp import Settings, analyze
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.pipeline import analysed_recording
from wsfapp.gui.app import application
from wsfapp.gui.figure.saving import save_figure
from wsfapp.gui.method.stages import method_figure


def make(name, example, settings, rows=None):
    recording = EXAMPLES[example].make()
    analysis = analyze(recording, settings)
    figure = method_figure(analysed_recording(recording, settings), analysis, (0, recording.duration_s))
    routes = tuple(replace(route, rows=route.rows[:rows]) for route in figure.sections)
    save_figure(replace(figure, sections=routes), IMAGES / f"method-{name}.png", png_scale=1)


if __name__ == "__main__":
    application()
    make("simulation", "simulation", Settings())
    make("pressure", "pressure", Settings())
    make("first", "crossing", Settings(), rows=1)
    make("second", "crossing", Settings(component=2), rows=1)

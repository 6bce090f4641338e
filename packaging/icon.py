"""Draw the icon, and write it to resources/ for all three platforms: `.venv/bin/python packaging/icon.py`."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

SIDE = 2048  # drawn large and scaled down, which smooths the edges
BACKGROUND, NORMAL, FLAGGED = "#16324f", "#f4f7fa", "#ffb020"
# Each wave is a sum of bumps: (place, width, height), in shares of the side.
NORMAL_BEAT = ((0.275, 0.022, 0.36), (0.335, 0.02, -0.1))
WIDE_BEAT = ((0.6, 0.05, 0.27), (0.73, 0.045, -0.17))


def draw() -> Image.Image:
    """A narrow beat and a wide, flagged one on a rounded tile."""
    image = Image.new("RGBA", (SIDE, SIDE))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle([0.04 * SIDE, 0.04 * SIDE, 0.96 * SIDE, 0.96 * SIDE], 0.2 * SIDE, fill=BACKGROUND)
    x = np.linspace(0.14, 0.86, 6000)
    y = 0.59 - sum(height * np.exp(-0.5 * ((x - at) / width) ** 2) for at, width, height in NORMAL_BEAT + WIDE_BEAT)
    for across, down in zip(x, y, strict=True):
        pen.circle((across * SIDE, down * SIDE), 0.026 * SIDE, fill=NORMAL if across < 0.46 else FLAGGED)
    return image


if __name__ == "__main__":
    resources = Path(__file__).resolve().parents[1] / "resources"
    icon = draw().resize((256, 256), Image.Resampling.LANCZOS)
    icon.save(resources / "icon.png", optimize=True)
    icon.save(resources / "icon.ico")
    draw().save(resources / "icon.icns")

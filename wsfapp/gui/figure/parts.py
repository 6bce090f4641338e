"""What a figure holds, in the units of its data. It knows nothing of how it is painted."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import Floats
from wsfapp.report.axes import Axis

Range = tuple[float, float]
Colour = str | tuple[str, str]
"""A colour of the theme by its name, such as `ink`; or one for a light background and one for a dark one."""
Ramp = tuple[Colour, ...]


def on_both(colour_of: Callable[..., str], *of: Any) -> Colour:
    """From a function of the palette. A figure is saved on white, whatever the window's theme."""
    return colour_of(*of, dark=False), colour_of(*of, dark=True)


def padded(values: Floats, share: float = 0.06, least: float = 0.0) -> Range:
    """The range of the values, widened to `least` and then by a share at each end."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    room = max(high - low, least, 1e-6 * abs(high)) or 1.0
    return (low + high) / 2 - (0.5 + share) * room, (low + high) / 2 + (0.5 + share) * room


@dataclass(frozen=True, eq=False)
class Line:
    """Broken at NaN. `style` is line, bold, heavy or dashed. A `name` puts it in the legend, as it does dots."""

    x: Floats
    y: Floats
    colour: Colour = "ink"
    style: str = "line"
    name: str = ""


@dataclass(frozen=True, eq=False)
class Dots:
    """Those beyond the axes are held at the edge."""

    x: Floats
    y: Floats
    colour: Colour = "ink"
    radius: float = 2.0
    name: str = ""
    values: Floats | None = None
    """If given, each dot has the colour of its value on the panel's colour bar, and `colour` where that is NaN."""


@dataclass(frozen=True, eq=False)
class Area:
    """Between two lines, broken at NaN."""

    x: Floats
    low: Floats
    high: Floats
    colour: Colour = "faint"
    opacity: float = 0.2


@dataclass(frozen=True, eq=False)
class Bands:
    """(n, 2) ranges of x over the whole height. The name is written in those that have room for it."""

    spans: Floats
    colour: Colour = "faint"
    opacity: float = 0.15
    name: str = ""


@dataclass(frozen=True, eq=False)
class Picture:
    """Shades of the panel's colour bar, which fill it with the first row at the top."""

    shades: NDArray[np.uint8]
    sharp: bool = False
    """Whether a row must not be blurred into the next."""


@dataclass(frozen=True)
class ColourBar:
    ramp: Ramp
    axis: Axis


Layer = Line | Dots | Area | Bands | Picture


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes, with its layers from the bottom up."""

    title: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...] = ()
    colour_bar: ColourBar | None = None
    side: tuple[Colour, ...] = ()
    """A strip at the right, with a colour for each row of the picture."""
    message: str = ""
    """Why there is nothing to draw."""
    square: bool = False
    legend_inside: bool = False
    """At the top right, for a panel that must keep its size while its title changes."""
    weight: float = 1.0
    """Its share of its column's height. With 0 it is a strip of one line, and has no axes."""

    @classmethod
    def empty(cls, title: str, message: str) -> "Panel":
        return cls(title, Axis(0, 1, numbered=False), Axis(0, 1, numbered=False), message=message)


@dataclass(frozen=True)
class Table:
    """The first row is the header. The first column is set to the left, and the others to the right."""

    rows: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...] = ()


Column = tuple[Panel, ...] | Table
"""Panels, one above the other, line up at both sides."""


@dataclass(frozen=True, eq=False)
class Row:
    """Columns side by side, each with its share of the width."""

    title: str
    columns: tuple[tuple[float, Column], ...] = ()
    note: str = ""
    height: float = 176


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    rows: tuple[Row, ...]


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    sections: tuple[Section, ...]

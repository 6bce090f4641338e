"""The columns of the shape's movement."""

from wsfapp.core.model.columns import Declaration, Figure

DECLARATIONS: tuple[Declaration | Figure, ...] = ()

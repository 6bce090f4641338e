"""The columns of voice."""

from wsfapp.core.model.columns import Declaration, Figure

DECLARATIONS: tuple[Declaration | Figure, ...] = ()

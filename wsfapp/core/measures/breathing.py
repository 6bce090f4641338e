"""The columns of breathing."""

from wsfapp.core.model.columns import Declaration, Figure

DECLARATIONS: tuple[Declaration | Figure, ...] = ()

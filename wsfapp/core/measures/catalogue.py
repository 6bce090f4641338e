"""Every declared column, in the order in which they are worked out and shown."""

from collections.abc import Iterable
from typing import TypeVar

from wsfapp.core.dynamics import columns as dynamics
from wsfapp.core.measures import breathing, ecg, gait, pulse, voice
from wsfapp.core.measures.user_marks import user_declarations
from wsfapp.core.model.columns import Declaration, Figure, UserMark

_Sort = TypeVar("_Sort", bound=Declaration | Figure)


def declared(sort: type[_Sort], kind: str, user_marks: Iterable[UserMark] = ()) -> list[_Sort]:
    """The declarations of one sort that apply to a kind of signal."""
    built_in = (each for module in (ecg, pulse, voice, gait, breathing, dynamics) for each in module.DECLARATIONS)
    everything = (*built_in, *user_declarations(user_marks))
    return [each for each in everything if isinstance(each, sort) and (kind in each.kinds or not each.kinds)]

"""Reading pandas input by its labels, where reading it by position would be silently wrong."""

from typing import Any

import numpy as np
import pandas as pd

from ruinbook import _checks
from ruinbook._types import FloatArray


def aligned(name: str, other: Any, leader: Any) -> Any:
    """`other` in the order of `leader`, where both carry labels; else `other` as it stands."""
    tables = pd.DataFrame | pd.Series
    if not (isinstance(other, tables) and isinstance(leader, tables)) or other.ndim != leader.ndim:
        return other
    for axis, (ours, theirs) in enumerate(zip(leader.axes, other.axes, strict=True)):
        if ours.equals(theirs):
            continue
        shared = ours.isin(theirs)
        if shared.all() and ours.is_unique and theirs.is_unique and len(ours) == len(theirs):
            other = other.reindex(ours, axis=axis)
            continue
        unlabelled = any(labels.equals(pd.RangeIndex(len(labels))) for labels in (ours, theirs))
        # Columns called ratio.1, ratio.2 and weight.1, weight.2 pair off in order.
        if not unlabelled and (axis == 0 or shared.any()):
            raise ValueError(
                f"the {('row', 'column')[axis]} labels of {name} ({theirs[:4].tolist()}, ...) do "
                f"not match those of the data ({ours[:4].tolist()}, ...); use the same labels, "
                "or pass an array to match by position"
            )
    return other


def on_whole_numbers(name: str, values: Any, *, most: int) -> FloatArray:
    """The values at 0, 1, 2, ... A Series, as from ``value_counts``, goes by its index."""
    array = _checks.floats(name, values)
    if not isinstance(values, pd.Series) or values.empty:
        return array
    index = f"the index of {name}"
    labels = _checks.amounts(index, values.index)
    _checks.refuse(index, labels, labels % 1 != 0, "fractional", "label by 0, 1, 2, ...")
    _checks.count(f"the largest label in {index}", labels.max(), least=0, most=most)
    return np.bincount(labels.astype(np.intp), array).astype(float)

"""The base of result objects: read-only, and readable in a notebook."""

import dataclasses
import html
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruinbook._types import Shaped


class Interval(NamedTuple):
    """The two ends of a confidence interval, ``low`` and ``high``.

    Examples
    --------
    >>> low, high = Interval(0.02, 0.09)
    >>> high
    0.09
    """

    low: Shaped
    high: Shaped

    def __repr__(self) -> str:
        return f"Interval(low={_text(self.low)}, high={_text(self.high)})"


class Result:
    """Subclass as ``@dataclass(frozen=True, repr=False, eq=False)``.

    Fields declared with ``repr=False`` are left out of the display.
    """

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.ndarray):
                view = value.view()
                view.flags.writeable = False
                object.__setattr__(self, name, view)

    def _shown(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields if field.repr}

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={_text(value)}" for name, value in self._shown().items())
        return f"{type(self).__name__}({shown})"

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align:left">{name}</th>'
            f'<td style="text-align:left">{html.escape(_text(value))}</td></tr>'
            for name, value in self._shown().items()
        )
        title = f'<tr><th colspan="2" style="text-align:left">{type(self).__name__}</th></tr>'
        return f'<table class="dataframe"><thead>{title}</thead><tbody>{rows}</tbody></table>'


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, pd.DataFrame):
        return f"<table of {value.shape[0]} rows, {value.shape[1]} columns>"
    if isinstance(value, np.ndarray | pd.Series):
        return np.array2string(
            np.asarray(value),
            separator=", ",
            threshold=8,
            max_line_width=1000,
            formatter={"float_kind": "{:.6g}".format},
        )
    return repr(value)

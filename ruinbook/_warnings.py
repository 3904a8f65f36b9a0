"""Named warnings, raised at the caller's own line."""

import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class AccuracyWarning(RuntimeWarning):
    """A result is less accurate than was asked for. The message gives the accuracy reached."""


class ReliabilityWarning(UserWarning):
    """The data do not support the result well. The message says why."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn from the first frame outside the package, however deep the call."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

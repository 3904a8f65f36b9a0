"""A progress bar for long work."""

import os
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def progress(items: Iterable[T], description: str, *, total: int | None = None) -> Iterable[T]:
    """Show a bar once the loop has run for two seconds. RUINBOOK_PROGRESS=0 turns bars off."""
    if os.environ.get("RUINBOOK_PROGRESS") == "0":
        return items
    from tqdm import tqdm

    return tqdm(items, desc=description, total=total, delay=2, leave=False)

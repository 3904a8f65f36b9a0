"""Student IDs, and the random numbers that follow from one."""

import hashlib
import math
import unicodedata
from statistics import NormalDist


def normalise_id(student_id: str | int) -> str:
    """An ID in lower case, without spaces or the invisible characters that pasting brings."""
    if isinstance(student_id, bool) or not isinstance(student_id, str | int):
        raise TypeError(f'student_id must be text, such as "ab123", not {student_id!r}')
    text = unicodedata.normalize("NFKC", str(student_id)).casefold()
    return "".join(c for c in text if not c.isspace() and unicodedata.category(c)[0] != "C")


class Draws:
    """Random numbers fixed by a key alone.

    NumPy may change the streams of its generators, so these come from SHA-256 and inverse
    transforms. Callers round them, which hides the last bit of a platform's logarithm.
    """

    def __init__(self, key: str) -> None:
        self._key = key
        self._drawn = 0

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        self._drawn += 1
        digest = hashlib.sha256(f"{self._key}\n{self._drawn}".encode()).digest()
        return low + (high - low) * ((int.from_bytes(digest[:6], "big") + 0.5) / 2**48)

    def whole(self, low: int, high: int) -> int:
        return low + int(self.uniform() * (high - low + 1))

    def exponential(self) -> float:
        return -math.log(self.uniform())

    def lognormal(self, sigma: float) -> float:
        """With median 1."""
        return math.exp(sigma * NormalDist().inv_cdf(self.uniform()))

"""Parts of a domain's boundary."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Span:
    """The part of curve number `curve` between two arc lengths; a point, if they are equal.

    0 <= `start` < the curve's length, and `start` <= `end` <= `start` + that length, so a span
    may run on past the curve's first point.
    """

    curve: int
    start: float
    end: float

    @property
    def length(self) -> float:
        """The arc length covered."""
        return self.end - self.start

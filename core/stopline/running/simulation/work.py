"""Work, counted rather than timed so that a seed gives the same result on any machine.

One step is the work of drawing one defect and putting it through a counting rule.
"""

from dataclasses import dataclass

# The most cells that one pass over the arrays takes on. This bounds memory and suits the cache.
CELLS_PER_PASS = 2**14


@dataclass
class Meter:
    """Steps spent against an allowance.

    `bulk` grows in proportion to the cycles. `overhead` is the fixed cost of passes that had few
    cells to work on, which more cycles would have shared.
    """

    allowance: float
    bulk: float = 0.0
    overhead: float = 0.0

    def charge(self, steps: float, per_pass: float) -> None:
        self.bulk += steps
        self.overhead += per_pass * per_pass / (per_pass + steps)

    @property
    def spent(self) -> float:
        return self.bulk + self.overhead

    @property
    def exhausted(self) -> bool:
        return self.spent > self.allowance

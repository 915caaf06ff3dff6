"""What to charge a job for loading a library that later jobs will have for nothing."""

from __future__ import annotations


class Ledger:
    """The time that this process has lost by doing without one library.

    The first job is charged the whole load, and later ones less by what was lost. So a loop of small jobs
    loses at most the load, and a single small job never pays it.
    """

    def __init__(self) -> None:
        self.lost = 0.0

    def charge(self, load_seconds: float) -> float:
        return max(load_seconds - self.lost, 0.0)


KERNELS, ASSIGNMENT = Ledger(), Ledger()

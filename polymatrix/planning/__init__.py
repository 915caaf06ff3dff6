"""Choosing how to compute: each way to a result is priced as a `Step`, and the cheapest one that fits is run.

`search.choose` is the way in. It compares the direct algorithms (`direct/`), the jobs on images (`images`),
and the reductions that the operation allows (`structure/`). It learns of an operation only through
`problem.Plannable`. The figures that steer the search are in `thresholds`.
"""

from polymatrix.planning.report import Plan

__all__ = ["Plan"]

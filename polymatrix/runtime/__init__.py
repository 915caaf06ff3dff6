"""Where and how jobs run. Nothing here knows about polynomials.

A job is a series of stages, and a stage is a list of independent `tasks`. Start reading at `workers`, which
runs them where `placement` says: on `threads`, on `processes` or on a `cluster`. The other modules hold a
job's `options`, `memory` limit, `progress` bar and `checkpoint`.
"""

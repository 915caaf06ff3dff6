"""Kernels on sparse polynomials: sums of products, and sorting their results. See docs/sparse.md."""

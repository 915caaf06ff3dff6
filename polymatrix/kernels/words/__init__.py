"""Kernels for the finite fields that the float64 lanes cannot hold, with one element to a machine word."""

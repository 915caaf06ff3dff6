"""The pipeline through homomorphic images: reduce, evaluate, operate, interpolate, recombine."""

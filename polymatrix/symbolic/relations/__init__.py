"""Whether a polynomial in roots and functions is zero in disguise, as sin(t)² + cos(t)² − 1 is."""

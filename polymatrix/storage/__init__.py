"""The forms in which polynomials and matrices are held. Variables are positions here, not names."""

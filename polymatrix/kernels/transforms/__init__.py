"""Between the coefficients of polynomials and their values at points."""

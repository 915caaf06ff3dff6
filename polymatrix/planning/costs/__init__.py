"""What arithmetic on the polynomials themselves is likely to cost, from round figures of the matrix."""

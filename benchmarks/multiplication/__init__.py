"""The methods of `polymatrix.multiply` against each other, against FLINT, and against floating point."""

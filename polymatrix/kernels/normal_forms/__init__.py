"""Row operations on a matrix over GF(p)[x], for the normal forms."""

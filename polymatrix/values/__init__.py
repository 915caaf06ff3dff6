"""What `Polynomial` and `PolyMatrix` share: a table with names for its variables, and checked entries."""

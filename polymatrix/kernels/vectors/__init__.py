"""What every kernel is written in: vectors of eight floats, and exact modular arithmetic on them."""

"""Linear algebra modulo a prime, on eight matrices at a time."""

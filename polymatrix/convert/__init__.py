"""Between our tables and the values of other libraries. A module for sympy imports it, so import it late."""

"""Checks that need other programs, and so are not among the tests."""

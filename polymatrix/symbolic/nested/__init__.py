"""Answers that are not multiplied out, for `form="nested"`. The entries are never expanded either."""

"""From a value to its text in each format. `formats` is the way in."""

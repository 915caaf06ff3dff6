"""From a text or a file to its entries and their values. `document` is the way in."""

"""Between long integers and their residues, and arithmetic on arrays of residues."""

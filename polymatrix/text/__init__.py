"""Everything about text: the grammar of one expression, and reading and writing other systems' formats."""

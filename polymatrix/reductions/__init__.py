"""Ways to turn a problem into smaller ones, and to rebuild its answer from theirs.

Each module finds one kind of structure in a matrix, removes it, and puts it back into a result. None knows
what anything costs, or which operation is being computed: `planning.structure` decides whether a reduction
pays, and an operation says which reductions hold for it.
"""

"""Linear algebra modulo a prime on one large matrix at a time, in blocks of rows.

Eight matrices of several hundred rows do not fit in the cache together. Here a vector holds eight neighbours
in a row of one matrix instead, and nearly all the work is in products of blocks.
"""

"""The figures that steer the search. They change the time of a job, never its answer.

Times are in seconds. `python -m benchmarks.sweep` is the evidence for them as a whole: it times the choice
against every named method. The costs of arithmetic are elsewhere, in `costs/rates.py` and `images/costs.py`.
"""

# Jobs that are run with no planning, which alone takes 0.2 to 1 ms.

TINY_SIZE = 4
# A plan runs such a job to count its terms, unless a coefficient has more bits than this.
TINY_BITS = 8192
# The products of terms that such a job may form; the determinant has a formula with no bookkeeping.
TINY_PAIRS, TINY_DET_PAIRS, TINY_DET_TERMS = 20_000, 400_000, 400
# Up to this size and so many terms, an expansion is also run unplanned if it should take less than this.
SMALL_SIZE, SMALL_TERMS, SMALL_SECONDS = 7, 400, 1.2e-3
# One product in such an expansion, and one pair of terms in that.
SMALL_PRODUCT, SMALL_PAIR = 1.3e-6, 6e-9
# Planning a product of two polynomials would add a quarter to this time.
QUICK_PRODUCT_SECONDS = 3.5e-3

# When the search stops.

# A job quicker than this is not worth a second thought. On images, reducing also means converting.
SETTLED_SECONDS, SETTLED_IMAGES_SECONDS, CONVERTING_ENTRY_SECONDS = 1e-3, 0.012, 3e-5
# The same for a reduction that converts nothing: pricing what it leaves takes about a millisecond.
SETTLED_LIGHT_SECONDS = 3e-3
# What a reduction leaves of a sparse matrix is reduced again only if the job takes this long for each row.
NESTED_ROW_SECONDS = 8e-4
# A search for structure usually finds nothing, so it may take only this share of the job's time.
LOOK_SHARE = 0.05
# From this size, in one variable or none, images are priced first. Other ways spend so long on each entry.
LARGE_SIZE, PASSES_ENTRY_SECONDS = 100, 2e-6
# Bounds are left out of a plan where the degrees of all entries in all variables are more than this.
MOST_PLANNED_DEGREES = 2_000_000

# Images against the direct path.

# No job on images is quicker than the first figure, and below the second one is not worth improving.
LEAST_IMAGES_SECONDS, PLAIN_IMAGES_SECONDS = 2e-4, 1.5e-3
# Pricing the other ways to an adjugate or a solution takes about this for each row.
PRICING_ROW_SECONDS = 2e-4
# Images are taken unpriced from this size and row length up, and up to these variables and entries.
QUICK_SIZE, QUICK_ROW, QUICK_VARIABLES, QUICK_ENTRIES = 5, 3, 3, 64**2
# The least for a term of a product in an elimination, and for a pair of terms in an expansion by minors.
LEAST_PRODUCT_TERM, LEAST_PAIR = 2e-7, 5e-10
# The share of a job on images that further workers do not shorten: two workers gain 1.75 times.
SERIAL_SHARE = 0.15
# A job on images that takes this long first gives each direct algorithm this share of its time.
TRIAL_FROM_SECONDS, TRIAL_SHARE = 0.1, 0.03
# The direct path gives way to images once it has taken this multiple of their time.
OVERRUN = 1.2
# Minors give way to an elimination after this multiple of their estimate, and this share of that one's.
MINORS_OVERRUN, ELIMINATION_SHARE = 10, 0.3
# python-flint saves nothing in a checkpoint, so there a long job by another way may cost this much more.
CHECKPOINT_SECONDS, CHECKPOINT_FACTOR = 10, 3

# Reductions.

# A block that does not fit is tried, and so refused, before any that takes longer than this.
PROMPT_REFUSAL_SECONDS = 0.3
# Blocks are compared with the whole matrix once multiplying their answers takes this share of the time.
JOINING_SHARE = 0.2
# Elimination may seek factors for this share of the time to expand and factor a determinant, and for so
# long between two finds where that would not fit.
DETECTION_SHARE, DETECTION_HOPELESS_SECONDS = 0.2, 3.0
# Planning a 30×30 determinant in 30 variables takes as long as this, so a shorter search goes unplanned.
DETECTION_UNPLANNED_SECONDS = 0.1
# Integer contents of fewer bits in all than one prime holds save nothing.
LEAST_CONTENT_BITS = 24
# Constant pivots may take this share of the best other way's time, and so long of it while planning.
PIVOTS_SHARE, PIVOTS_PLANNING_SECONDS = 0.25, 0.5
# From this size on, pricing a sparse matrix in many variables takes about so long for each row. Where most
# rows have a constant, as in Lewis and Wester's matrices, the pivots are therefore tried first.
OUTRIGHT_SIZE, OUTRIGHT_ROW_SECONDS = 40, 5e-4
# An assignment must gain this multiple of its time. Importing scipy's solver takes the second figure.
ASSIGNMENT_GAIN, ASSIGNMENT_IMPORT_SECONDS = 5, 0.4
# Tighter degrees are sought where they could save this share of the points.
ASSIGNMENT_SHARE = 0.1
# A job that would be refused may look for structure for this long, each time.
HOPELESS_LOOK_SECONDS = 1.0
# Costs change smoothly with the order of the minors, so only this many orders are priced.
PRICED_ORDERS = 6

# Probes.

# One image and its rank: fixed; for each limb of packed entries, entry and step of elimination; and for each
# term that only FLINT holds. Measured on det-64-2-8, det-8-1024-64 and det-toeplitz-12.
PROBE_SECONDS, PROBE_LIMB, PROBE_ENTRY, PROBE_STEP, PROBE_TERM = 1e-4, 1.2e-8, 1.2e-7, 2e-10, 3e-7
# Most matrices are regular, so each kind of probe may take only the first share of the job's time; or the
# second, while that is less than the last figure.
PROBE_SHARE, SHORT_PROBE_SHARE, SHORT_PROBE_SECONDS = 0.01, 0.04, 4e-4
# In more variables no grid fits, however low the degrees are.
MOST_PROBED_VARIABLES = 32
# In more than these, even degree 1 in each leaves a box that the direct path beats, as on RLC ladders.
SINGLY_PROBED_VARIABLES = 12
# A kernel that has been solved for is checked by a product, which takes about this multiple of that time.
RESIDUAL_FACTOR = 1.5

# Changes of variables. The times were measured on the families of `benchmarks.structure`.

# A lattice usually pays many times over, so it may be sought for this share of the job's time.
LATTICE_SHARE = 0.1
# Entries with this share of the monomials within their degrees have none. For 1 + x² the share is 2/3.
DENSE_SHARE = 0.75
# One exponent of a term in arrays, or that only FLINT holds; a packed limb; a line in the spanning forest.
ARRAY_EXPONENT, FLINT_EXPONENT, PACKED_LIMB, FOREST_LINE = 2e-8, 2e-7, 5e-10, 3e-6
# Hermite's form, times the square of the variables; and the least that restoring a result takes.
HERMITE_SECONDS, RESTORING_SECONDS = 2e-6, 1e-4
# Up to so many variables FLINT multiplies in arrays, and so gains from lower degrees; and a box is turned.
DENSE_VARIABLES, TURNED_VARIABLES = 3, 5
# A direct job this long seeks a lattice whatever its estimate says: that takes up to 0.05 s.
ALWAYS_GRADED_SECONDS = 1.0
# What a change leaves is searched further only if its plain images take less than this multiple of the best.
SEARCHED_FACTOR = 3
# Scales are sought if at most one exponent in so many occurs, which takes this long for each that does.
SCALES_SPARSITY, SCALES_EXPONENT = 8, 2e-5

# The Newton polytope.

# It takes several jobs on images, so it cannot repay a job that is shorter than this.
POLYTOPE_FROM_SECONDS = 0.03
# The assignment for one direction: fixed, and for each entry and term. Listing one coordinate of a point.
DIRECTION_SECONDS, DIRECTION_ENTRY, LISTING_SECONDS = 2e-5, 3e-8, 1.5e-8
# Interpolation on known monomials, beside its images: fixed, for each monomial, and for each residue.
SUPPORT_SECONDS, SUPPORT_TERM, SUPPORT_RESIDUE = 4e-3, 1e-7, 2.5e-8
# With its images, no monomial takes less than this multiple of the figure above.
LEAST_SUPPORT_FACTOR = 3
# More points than this fit in no memory.
MOST_LISTED_POINTS = 2**36

# Outliers, and pivots that divide.

# A wider border costs more than it saves, since its determinant has a power of the core's as a factor.
MOST_OUTLYING_LINES = 6
# Converting a long polynomial: for each term, and for each bit of it.
OUTLIER_TERM, OUTLIER_BIT = 7e-7, 5e-10
# A product on images: for each term, bit and step of an inner product; and the steps that transforms add.
OUTLIER_PRODUCT, OUTLIER_IMAGES = 3e-12, 400
# One pivot that divides may be luck, but so many in a row are taken to go on.
PROBED_PIVOTS = 2

# Jobs without a proof.

# The fixed time of one probe on images; the points on which the rest of it is priced.
EXPLORING_SECONDS, PRICED_POINTS = 6e-4, 64
# Packed entries grow with the square of the variables. No narrow prime has roots of order beyond 2 to this.
MOST_UNPROVEN_VARIABLES, MOST_PROBE_LEVELS = 128, 20
# Hadamard's bound is about this share too high even for random entries, so stopping early saves as much.
SAVED_PRIMES_SHARE = 0.1
# A batch of primes takes at least this long, so that starting it costs little.
BATCH_SECONDS = 3e-3
# Sparse interpolation may take this share of the other way's time. A lost monomial earns one more attempt.
SPARSE_SHARE, SPARSE_ATTEMPTS = 0.3, 2
# The plan of a job this long tells of `proof=False`, if that would be so many times quicker.
ADVICE_FROM_SECONDS, ADVICE_GAIN = 1.0, 3

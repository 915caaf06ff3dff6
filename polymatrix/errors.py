"""The errors and warnings of polymatrix. Each takes only its message, so that it survives pickling."""


class PolyMatrixError(Exception):
    """The base of every error of ours."""


class ShapeError(PolyMatrixError, ValueError):
    """Rows are ragged, or a shape does not suit the operation."""


class ParseError(PolyMatrixError, ValueError):
    """A text cannot be read."""


class NotPolynomialError(PolyMatrixError, ValueError):
    """A value is not a polynomial with integer coefficients."""


class SingularMatrixError(PolyMatrixError, ValueError, ZeroDivisionError):
    """A system has no solution, or more than one."""


class CapacityError(PolyMatrixError):
    """A basis is too small for the value that it should hold."""


class TooLargeError(PolyMatrixError):
    """A job is past a limit. The message gives the estimate, the limit and what to try."""


class ArgumentError(PolyMatrixError, ValueError):
    """An option or a variable name is not valid."""


class JobError(PolyMatrixError, RuntimeError):
    """A valid job failed: its workers died, its checkpoint cannot be written, or its answer is corrupt."""


class UndecidedError(PolyMatrixError, ValueError):
    """The answer depends on whether an expression is zero, and that could be proven neither way."""


class ReadingWarning(UserWarning):
    """A text was read, but another reading is plausible. The message says which was taken."""


class PrecisionWarning(UserWarning):
    """An answer is exact for the floats given, but would be another if their last digits were."""

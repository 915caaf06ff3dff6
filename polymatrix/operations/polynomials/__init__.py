"""Operations on polynomials that come down to operations on matrices."""

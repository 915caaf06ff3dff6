"""The Popov, Hermite and Smith forms and minimal kernel bases of a matrix in one variable.

`elimination` has the algorithms over a field, in terms of the two row reductions of `rows`. Over the
rationals, `lifting` runs them modulo primes and `proofs` checks what it recovers. `row_forms` and
`smith_form` are the entries. docs/normal-forms.md has the definitions and the proofs.
"""

import pickle
from decimal import Decimal
from pathlib import Path

import pytest

import polymatrix as pm
from polymatrix import rns

INTEGERS = [[3, -7], [10**20, 0]]


def check(narrow, wide, decimals):
    assert (narrow * narrow).decode() == [[9, 49], [10**40, 0]]
    assert wide.basis.moduli == (2**45, 3**28) and (wide + 1).decode() == [[4, -6], [10**20 + 1, 1]]
    assert (decimals * 2).decode() == [Decimal("0.5"), Decimal(-3)]


def values():
    narrow, wide = rns.Basis(bits=140), rns.Basis(moduli=[2**45, 3**28])
    return narrow.encode(INTEGERS), wide.encode(INTEGERS), narrow.encode_decimal(["0.25", "-1.5"])


def test_round_trip():
    check(*pickle.loads(pickle.dumps(values())))


def test_the_stored_sample_of_version_1_opens():
    check(*pickle.loads(Path(__file__).with_name("pickles-v1.bin").read_bytes()))


def test_a_later_version_asks_for_an_upgrade():
    basis = rns.Basis(bits=8)
    with pytest.raises(pm.ParseError, match="upgrade"):
        basis.__setstate__(basis.__getstate__() | {"version": 2})

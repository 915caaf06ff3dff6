"""The state in which values are pickled: only built-in types, so that it outlives changes to our classes."""

from __future__ import annotations

from typing import Any

import numpy as np

from polymatrix.errors import ParseError
from polymatrix.storage.packed import Packed
from polymatrix.storage.rings import Variables, ring
from polymatrix.storage.table import Table

# The second version adds the modulus. A value without one is still written in the first.
VERSION, MODULAR_VERSION = 1, 2


def to_state(table: Table, variables: Variables, modulus: int | None) -> dict[str, Any]:
    state: dict[str, Any] = {"version": VERSION, "variables": variables, "shape": table.shape}
    if modulus is not None:
        state |= {"version": MODULAR_VERSION, "modulus": modulus}
    if not table.has_packed:
        return state | {"terms": table.terms()}
    packed = table.packed
    return state | {
        "limb_shape": packed.limbs.shape,
        "exponents": packed.exponents.astype("<i8").tobytes(),
        "limbs": packed.limbs.astype("<u4").tobytes(),
    }


def _table(state: dict[str, Any]) -> Table:
    nvars = len(state["variables"])
    if "terms" in state:
        return Table(state["shape"], nvars, list(map(ring(nvars).from_dict, state["terms"])))
    exponents = np.frombuffer(state["exponents"], "<i8").reshape(state["limb_shape"][0], nvars)
    limbs = np.frombuffer(state["limbs"], "<u4").reshape(state["limb_shape"])
    return Table(state["shape"], nvars, Packed(exponents.astype(np.int64), limbs.astype(np.uint32)))


def from_state(state: dict[str, Any]) -> tuple[Table, Variables, int | None]:
    if state["version"] != (MODULAR_VERSION if "modulus" in state else VERSION):
        raise ParseError(f"this pickle has format version {state['version']}; upgrade polymatrix to open it")
    return _table(state), state["variables"], state.get("modulus")

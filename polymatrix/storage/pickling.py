"""The state in which values are pickled: only built-in types, so that it outlives changes to our classes."""

from __future__ import annotations

from typing import Any

import numpy as np

from polymatrix.errors import ParseError
from polymatrix.storage.packed import Packed
from polymatrix.storage.rings import Variables, ring
from polymatrix.storage.table import Table

VERSION = 1


def to_state(table: Table, variables: Variables) -> dict[str, Any]:
    state: dict[str, Any] = {"version": VERSION, "variables": variables, "shape": table.shape}
    if not table.has_packed:
        return state | {"terms": table.terms()}
    packed = table.packed
    return state | {
        "limb_shape": packed.limbs.shape,
        "exponents": packed.exponents.astype("<i8").tobytes(),
        "limbs": packed.limbs.astype("<u4").tobytes(),
    }


def from_state(state: dict[str, Any]) -> tuple[Table, Variables]:
    if state["version"] != VERSION:
        raise ParseError(f"this pickle has format version {state['version']}; upgrade polymatrix to open it")
    variables, nvars = state["variables"], len(state["variables"])
    if "terms" in state:
        return Table(state["shape"], nvars, list(map(ring(nvars).from_dict, state["terms"]))), variables
    exponents = np.frombuffer(state["exponents"], "<i8").reshape(state["limb_shape"][0], nvars)
    limbs = np.frombuffer(state["limbs"], "<u4").reshape(state["limb_shape"])
    return Table(
        state["shape"], nvars, Packed(exponents.astype(np.int64), limbs.astype(np.uint32))
    ), variables

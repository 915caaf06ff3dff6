"""Run sympy's own tests with its calls patched, and say of each failure whether a value really differs.

    python scripts/sympy_suite.py [matrices solvers ...]

A test that fails is run again with every taken call computed both ways. The two values are compared at a
random point, and the test is given sympy's. If all agree and it then passes, only a form was different.
"""

import os
import random
import sys
from collections import Counter
from pathlib import Path

import pytest
import sympy
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from polymatrix import symbolic
from polymatrix.symbolic.patching import methods, switch


def agree(ours, theirs):
    if isinstance(theirs, sympy.Poly):
        return type(ours) is type(theirs) and agree(ours.as_expr(), theirs.as_expr())
    if isinstance(theirs, list | tuple | sympy.MatrixBase | sympy.Set | sympy.Tuple):
        return type(ours) is type(theirs) and len(ours) == len(theirs) and all(map(agree, ours, theirs))
    if ours == theirs or not isinstance(theirs, sympy.Expr):
        return ours == theirs
    unknown = sorted(
        (ours - theirs).atoms(sympy.Symbol, AppliedUndef, sympy.Derivative, MatrixElement), key=str
    )
    point = {atom: sympy.Rational(random.randrange(11, 99), 37) for atom in unknown}
    left, right = (complex(value.xreplace(point).evalf(30)) for value in (ours, theirs))
    return abs(left - right) <= 1e-9 * max(abs(left), abs(right), 1)


class Patched:
    def __init__(self):
        self.calls, self.passed, self.failed = Counter(), 0, {}

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        with symbolic.patched() as records:
            try:
                yield
            except Exception:
                if not item.get_closest_marker("xfail"):
                    self.failed[item] = None
                raise
            finally:
                self.calls.update(record.taken for record in records)
        self.passed += 1

    def pytest_sessionfinish(self):
        for item in self.failed:
            self.failed[item] = self.diagnose(item)

    def diagnose(self, item):
        differing, compared = [], set()

        def both(owner, name, ours):
            theirs = getattr(owner, name)

            def call(*args, **kwargs):
                found, expected = ours(*args, **kwargs), theirs(*args, **kwargs)
                if found != expected:
                    compared.add(name)
                    if not agree(found, expected):
                        differing.append(name)
                return expected

            call.__wrapped__ = ours
            return call

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(methods, "METHODS", [(o, n, both(o, n, f)) for o, n, f in methods.METHODS])
            routed = switch._routed("linsolve", sympy.linsolve, both(sympy, "linsolve", methods.linsolve))
            patch.setattr(switch, "_OUR_LINSOLVE", routed)
            try:
                with symbolic.patched():
                    item.runtest()
            except (Exception, pytest.fail.Exception) as error:
                return f"STILL FAILS with sympy's values: {type(error).__name__}"
        return (
            f"ANOTHER VALUE from {differing}"
            if differing
            else f"another form from {', '.join(sorted(compared))}"
        )


def main():
    plugin, root = Patched(), Path(sympy.__file__).parent
    folders = [str(root / name) for name in sys.argv[1:] or ("matrices", "solvers")]
    options = ["-q", "--tb=no", "-m", "not slow and not tooslow", "-c", os.devnull, "-p", "no:cacheprovider"]
    pytest.main([*options, "-W", "ignore", "--rootdir", str(root), *folders], [plugin])
    for item, verdict in plugin.failed.items():
        print(f"{item.nodeid}: {verdict}")
    print(f"{plugin.passed} passed and {len(plugin.failed)} failed")
    print(f"{plugin.calls[True]} calls were taken and {plugin.calls[False]} left")
    return int(any(not verdict.startswith("another form") for verdict in plugin.failed.values()))


if __name__ == "__main__":
    sys.exit(main())

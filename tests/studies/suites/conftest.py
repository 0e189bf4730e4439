import faulthandler
import os
import textwrap

import pytest

# Some tests crash a worker on purpose, and pytest would print its stack.
os.register_at_fork(after_in_child=faulthandler.disable)

FILES = {
    "pair.dft": "param lam; toplevel Pair; Pair csp A B; A lambda=lam dorm=1; B lambda=lam dorm=0;",
    "coins.dft": "toplevel T; T or A G; G and B C; A prob=0.1; B prob=0.2; C prob=0.3;",
    "decay.prism": """ctmc // d\u00e9sint\u00e9gration
        const double r; const double horizon;
        module m x : bool; [] !x -> 1/r : (x'=true); endmodule
        label "failed" = x; rewards "time" true : 1; endrewards""",
}


@pytest.fixture
def suite(tmp_path):
    """Write a suite with these cases, beside a few small models."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")

    def write(cases, rest=""):
        path = tmp_path / "suite.yaml"
        path.write_text(f"version: 1\ncases:\n{textwrap.dedent(cases).strip()}\n{rest}\n", encoding="utf-8")
        return path

    return write

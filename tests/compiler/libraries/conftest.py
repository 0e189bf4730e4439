import pytest

import faultbridge

TREE = "toplevel T;\nT mine A B;\nA lambda=1 dorm=0;\nB lambda=2 dorm=0;\n"


@pytest.fixture
def load(tmp_path):
    """Load a tree with a library of one gate, whose template is gate.j2."""

    def loaded(template, tree=TREE, *, kind="mine", keys=""):
        (tmp_path / "library.yaml").write_text(
            f"version: 1\ngates:\n  {kind}: {{dynamic: gate.j2, {keys}}}\n"
        )
        (tmp_path / "gate.j2").write_text(template)
        (tmp_path / "tree.dft").write_text(tree)
        return faultbridge.load(tmp_path / "tree.dft", library=tmp_path)

    return loaded

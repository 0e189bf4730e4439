"""If a limit strikes, the message names the phase that was running, and a cause that holds."""

import sys

from common import galileo

from faultbridge.studies.explanation import Explainer

EXPLAINING = (
    "faultbridge.analysis.structure",
    "faultbridge.analysis.cutsets",
    "faultbridge.analysis.importance",
    "faultbridge.studies.explanation",
)


def stages(monkeypatch, gates):
    sent = []
    for name, module in list(sys.modules.items()):
        if name.startswith(EXPLAINING) and hasattr(module, "stage"):
            monkeypatch.setattr(module, "stage", lambda doing, advice="": sent.append((doing, advice)))
    tree = galileo(f"toplevel T; {gates} A lambda=1; B lambda=2; C lambda=3; D lambda=4;")
    Explainer(tree, 1.0, 1.0).explanation(20, None, None)
    return sent


def test_each_phase_has_advice_and_none_blames_sharing_where_there_is_none(monkeypatch):
    found = stages(monkeypatch, "T or G H; G and A B; H and C D;")
    assert all(advice and "share" not in advice for _, advice in found)
    for phase in ("simplifying", "single points", "decision diagram", "counting", "listing", "importance"):
        assert any(phase in doing for doing, _ in found)


def test_sharing_is_blamed_where_there_is_some(monkeypatch):
    found = stages(monkeypatch, "T or G H K; G and A B; H and B C; K and C D;")
    assert any("share" in advice for _, advice in found)

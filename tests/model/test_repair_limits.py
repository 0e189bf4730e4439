"""The combinations that docs/repair.md refuses."""

import pytest
from common import galileo

from faultbridge import UnsupportedError
from faultbridge.model.lowering import lower


@pytest.mark.parametrize(
    ("gates", "dialect", "element", "cause"),
    [
        ("T or A B; F fdep T A;", "storm", "F", "its own trigger"),
        ("T pand N B; N not A;", "storm", "T", "only static gates"),
        ("T xor A B; F fdep A B;", "storm", "F", "must fail together"),
        ("T and A C; Q seq A C; C prob=0.5;", "storm", "Q", "constant probability"),
        ("T and H K; F fdep G A; G wsp P Q; H wsp A S; K wsp B S; Q lambda=1;", "dlr", "F", "one at a time"),
    ],
)
def test_refused_only_with_repair(gates, dialect, element, cause):
    text = f"toplevel T; {gates} B lambda=1; P lambda=1; S lambda=1; A lambda=1"
    assert lower(galileo(f"{text};", dialect)).permanent
    with pytest.raises(UnsupportedError, match=cause) as caught:
        lower(galileo(f"{text} repair=1;", dialect))
    assert caught.value.problems[0].element == element

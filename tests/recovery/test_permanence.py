"""Synthesis rests on failures being permanent, and asks the net."""

from dataclasses import replace

import pytest
from common import galileo

from faultbridge import UnsupportedError
from faultbridge.model.lowering import lower
from faultbridge.recovery.synthesis import refuse_unsupported


def test_a_net_whose_failures_are_not_permanent_is_refused():
    net = lower(galileo("toplevel T; T csp A B; A lambda=1; B lambda=1;"), together=True)
    refuse_unsupported(net)
    with pytest.raises(UnsupportedError, match="stays failed"):
        refuse_unsupported(replace(net, permanent=False))

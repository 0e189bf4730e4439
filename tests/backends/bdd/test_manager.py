from faultbridge.backends.bdd.manager import reused_manager
from faultbridge.runtime.worker import Limits, isolated


def cached_managers():
    return reused_manager.cache_info().currsize


def test_a_worker_inherits_no_manager():
    reused_manager(1 << 12)
    assert isolated(cached_managers, Limits()) == 0

"""Clusters share a state space only if they differ in nothing but their names."""

from common import close, galileo

from faultbridge.analysis.exact.cluster_cache import ClusterCache
from faultbridge.model.semantics import DFT


def cold_spare(gate, primary_rate, spare_rate):
    text = f"toplevel {gate}; {gate} csp {gate}1 {gate}2;"
    text += f"{gate}1 lambda={primary_rate} dorm=0; {gate}2 lambda={spare_rate} dorm=0;"
    return DFT.lower(galileo(text))


def test_other_names_share_a_cluster_even_across_caches():
    first = ClusterCache(DFT).get(cold_spare("G", 2, 4))
    second = ClusterCache(DFT).get(cold_spare("H", 2, 4))
    assert second is first
    assert 'the cluster under "H"' in second.subject


def test_other_numbers_get_a_cluster_of_their_own():
    cache = ClusterCache(DFT)
    assert cache.get(cold_spare("G", 2, 4)).mttf().min == close(1 / 2 + 1 / 4)
    assert cache.get(cold_spare("G", 5, 10)).mttf().min == close(1 / 5 + 1 / 10)

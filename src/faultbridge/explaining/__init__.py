"""Why a tree fails: minimal cut sets, single points of failure, and importance."""

from faultbridge.explaining.results import Explanation
from faultbridge.explaining.verb import explain

__all__ = ["Explanation", "explain"]

"""The masking semantics: one fault climbs the tree, and each gate may mask it. Call this inside a worker."""

from faultbridge.analysis.masking.check import check_masking
from faultbridge.analysis.masking.export import export_masking

__all__ = ["check_masking", "export_masking"]

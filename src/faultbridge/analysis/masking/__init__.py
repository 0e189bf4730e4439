"""The masking semantics: one fault climbs the tree, and each gate may mask it. Call this inside a worker.

`gates` renders each gate's template, and `network` finds the ways that a fault can take. `source` writes them
as a PRISM model, `state_space` has Storm build that, and `ranking` finds each event's share in the top event.
docs/masking.md defines the semantics.
"""

from faultbridge.analysis.masking.check import check_masking
from faultbridge.analysis.masking.export import export_masking

__all__ = ["check_masking", "export_masking"]

"""Tree-to-tree transformations: lowering, and the reductions that keep models small."""

"""The cut sets and the cut sequences of a dynamic tree, in terms of its basic events.

    T and S C;  S csp A B;

The cluster under S fails by the *piece* "A, then B". With the piece "C", that gives the cut set {A, B, C} and three
cut sequences. Clusters are independent, so each is explored by itself, and the static gates combine their pieces.

| Module | Job |
|---|---|
| `pieces` | What a piece is, and what it is made of |
| `stepping` | What a cluster does when one given event fails next |
| `cluster_sets`, `cluster_runs` | The pieces of one cluster, without and with their order |
| `foresight` | A close bound for the search of a cluster whose orders are too many to try |
| `layout`, `combining` | The minimal combinations of pieces, as a diagram for each module |
| `likeliest_sets`, `likeliest_sequences` | The first few of those |
| `finder` | All of it together, with a note for each thing that is left out |
| `answers` | The way in, also for static trees and those with repair |

It rests on failures being permanent. The static gates then ask only which outputs have failed, and not when.
"""

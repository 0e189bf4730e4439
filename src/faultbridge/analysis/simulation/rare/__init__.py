"""Rare events: the ways to reach a precision that plain sampling cannot.

Both methods start from the tree's `condition`: static logic that must hold if the top event is to fail. Its decision
diagram gives the `odds` of that.

- If failures are permanent, `conditioning` draws only samples that meet the condition. All have the same weight, so
  the interval is as sure as a plain one.
- With repair, most samples that meet it are repaired in time. There `splitting` follows each way in which a sample
  can go on, with the weights that `hazards` gives, and the `allotment` copies those that the `guide` finds nearer
  to the condition. `weights` turns them into intervals, and judges whether those can be trusted.

`methods` chooses between the two.
"""

"""The exact simulator for wide circuits. It is given gates, and knows nothing else.

`recognition` and `fusion` rewrite the gates as stretches that stay in the computational basis,
which run in `lanes`, and a few `operators` between them. `plan` chooses how to follow the state:
`forwards` as a list of `terms`, or `backwards` from the outcomes. `outcomes` is the entry point.
"""

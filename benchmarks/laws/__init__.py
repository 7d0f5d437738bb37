"""Drawn test days with known truth, and a check on them of each law of a verdict.

route, trip, cab and day make a day; draw picks one from a seed; truth says what is right on it.
None of them shares code with the validator. Each other module with a `check` holds one law.
"""

"""A user's own perception or whole system, in the place of ours."""

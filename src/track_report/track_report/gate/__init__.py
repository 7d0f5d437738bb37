"""Whether a result is worse than an earlier one."""

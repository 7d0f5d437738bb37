# For programs: what the Verdicts with the same stamp say in words.

std_msgs/Header header
NextStep[] steps   # One for each test that has a next step.
RunReasons[] runs  # One for each run, in the same order.

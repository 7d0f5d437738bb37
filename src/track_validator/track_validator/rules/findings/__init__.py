"""The set-up held against the data. A finding is what they contradict."""

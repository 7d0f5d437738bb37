"""The two nodes of a replay."""

"""Tests 6.4, 6.6 and 6.7: the lamp set against what the driver did."""

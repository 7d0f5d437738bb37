"""Perception and warning on other people's footage: the parts of hard_roads.py."""

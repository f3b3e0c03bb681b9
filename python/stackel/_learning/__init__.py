"""Bandits and learners."""

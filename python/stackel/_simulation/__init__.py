"""Runs against a simulated world, alone and in comparison."""

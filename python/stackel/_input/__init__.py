"""Checking what users pass: numbers, arrays, names and their limits."""

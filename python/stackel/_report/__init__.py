"""Showing results: text, CSV and plots."""

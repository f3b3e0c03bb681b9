"""Saved files, pickles, and the digests by which a checkpoint knows its call."""

from .objects import load, rebuild

# Pickles of format version 1 name these here.
__all__ = ["load", "rebuild"]

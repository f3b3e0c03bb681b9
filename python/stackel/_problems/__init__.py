"""Defining games, auctions and persuasion, and solving them for a known type mix."""

"""What the daily commands share: the state, its history, and what they show of it."""

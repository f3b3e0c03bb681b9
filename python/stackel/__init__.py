"""Learn what to commit to in Stackelberg games, auctions and persuasion."""

"""What is wrong with a live fleet: `survey` listens, and `judge` finds the words."""

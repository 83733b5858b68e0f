"""Randomized trials of whole fleets, each rover deciding alone, on plants that lag."""

"""Third stage: from the map, what stands and the right of way to a nominal command."""

"""The two ways that `ffcbf sim` runs a fleet, and what it shows and leaves."""

"""What never moves: walls, obstacles and maps."""

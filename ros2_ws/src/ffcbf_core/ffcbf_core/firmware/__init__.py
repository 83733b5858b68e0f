"""What flight controllers are told, and how. No part of a tick."""

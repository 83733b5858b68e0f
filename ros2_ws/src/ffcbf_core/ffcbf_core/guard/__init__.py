"""Last stage: a command passes only if there is still room to stop."""

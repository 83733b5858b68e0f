"""First stage: from samples to the rover's own state and its neighbours."""

"""A live fleet as RViz markers, drawn by a process that no rover depends on."""

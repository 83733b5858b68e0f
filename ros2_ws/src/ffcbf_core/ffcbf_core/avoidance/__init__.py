"""Fourth stage: the barrier's rows and the QP, for all that moves."""

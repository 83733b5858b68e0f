"""Second stage: whether what is sensed fits what was assumed."""

"""What is computed from the beats, once: exact times, the typical beat and the beat network."""

"""Sounds that test robustness: perturbed recordings, and sounds with no heart."""

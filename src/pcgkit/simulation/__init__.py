"""Synthetic recordings with known beats, and sounds that are no heart."""

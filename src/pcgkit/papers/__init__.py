"""The experiment of each paper: train, then score."""

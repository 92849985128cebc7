"""The model-file loader, the shipped weights, and the default network's outputs."""

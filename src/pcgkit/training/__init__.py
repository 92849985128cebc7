"""Fitting methods: the only importer of PyTorch and scikit-learn."""

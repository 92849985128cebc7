"""A study of several diagnoses: their cross-validation, what was heard, and the page."""

"""Cells of text and workbooks, for signals, labels and manifests alike."""

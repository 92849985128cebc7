"""The browser page that shows, plays and corrects segmentations. Its routes are not public."""

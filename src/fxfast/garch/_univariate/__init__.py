"""Models of one series' variance."""

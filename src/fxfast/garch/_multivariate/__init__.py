"""Models of a panel's covariance."""

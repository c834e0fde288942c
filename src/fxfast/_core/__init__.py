"""What every family shares: checks, labels, results, storage, display and the runner."""

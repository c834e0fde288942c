"""The compiled optimisers."""

"""Polynomial bases, projection on them, and Newton steps: what every Galerkin solver needs."""

"""The fit driver, and inference from a fit."""

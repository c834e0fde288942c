"""What has changed on purpose since a release, because the released result was wrong.

CHANGELOG.md lists each for users. Keys are regular expressions.
"""

# Matches "public name: argument". The old behaviour stays available by argument.
DEFAULTS = {
    r"fxfast.regime.fit: starts": "20 starts could miss the best maximum; starts=20 keeps them",
    r"fxfast.stats.ljung_box: robust": "oversized when volatility clusters; robust=False keeps it",
    r"fxfast.stats.variance_ratio: cov": "oversized in short samples; cov='newey-west' keeps it",
    r"fxfast.var.Fit.impulse_response: resampling": "too narrow under GARCH; 'iid' keeps it",
    r"fxfast.quotes.read: as_written": "bars lost their dates, and filler stayed; True keeps both",
    r"fxfast.garch.fit: init": "a later jump inflated the start-up; init='mean_square' keeps it",
}

# Matches "sample: method". With these further arguments, the call gives what it gave.
OLD_BEHAVIOUR = {
    r"dcc t: simulate": {"method": "normal"},
    r"garch(\.Fit\.forecast| [\w-]+): forecast": {"sample_moments": True},
    r"var.Fit.impulse_response: impulse_response": {"resampling": "iid"},
}

# Matches "sample: method/path". The released number was wrong, for the reason given.
WRONG_NUMBERS = {
    r"garch(.fit:exog\(\)| ewma): stderr/(mu|b.0.)": "NaN, for another parameter's sake",
    r"garch ewma: stderr/lam": "NaN, where a bound holds it",
    r"garch.fit:exog\(\): (stderr|cov)/.*": "it ignored the constraints that bind",
}

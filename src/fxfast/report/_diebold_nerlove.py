"""Diebold and Nerlove's factor model, on five dollar rates sampled on Wednesdays."""

from fxfast import datasets, garch, quotes
from fxfast.report._section import Section
from fxfast.studies import diebold_nerlove


def section(rng: int, workers: int) -> Section:
    daily = 1 / datasets.daily_dollar_rates()
    weekly = quotes.on_weekday(daily, "Wednesday")
    result = Section(
        "Diebold and Nerlove (1989): does one factor drive dollar volatility?",
        f"Wednesday rates per dollar, {weekly.index[0]:%Y} to {weekly.index[-1]:%Y}. Each change "
        "is an AR(3) with twelve linearly declining ARCH weights; the residuals then share one "
        "latent factor with the same kind of variance. The paper used seven rates for 1973-85.",
    )
    work = f"Tables I to V, {len(weekly)} weeks of {weekly.shape[1]} rates"
    study = result.timed(work, diebold_nerlove.fit)(weekly, rng=rng, workers=workers)
    for table in (
        study.table5,
        study.factor_table,
        study.table1,
        study.table2,
        study.table3,
        study.table4,
    ):
        result.tables[table.title] = table.to_frame()
    result.folded.update(list(result.tables)[1:])

    explained = study.simultaneous.explained
    best, worst = explained.idxmax(), explained.idxmin()
    study.plot(ax=result.axes("The common factor")).legend(loc="lower left", ncols=2)
    for name in (best, worst):
        caption = f"{name}, of whose variance the factor explains {explained[name]:.0%}"
        study.plot("comparison", series=name, ax=result.axes(caption))

    returns = quotes.log_returns(daily)
    dynamic = result.timed(f"DCC fit, {len(returns):,} days", garch.dcc)(returns, workers=workers)
    dynamic.plot(ax=result.axes("For comparison: dynamic conditional correlations of daily rates"))

    unit_roots = sum(p > 0.05 for p in study.table1["Dickey-Fuller p-value"].values())
    arch_pvalue = study.factor_table["ARCH LM p-value", "two-step"]
    gain = study.factor_table["gain over univariate ln L", "simultaneous"]
    result.finding = (
        f"One common factor explains {explained[best]:.0%} of the weekly variance of {best} and "
        f"{explained[worst]:.0%} of that of {worst}. Its log likelihood is {abs(gain):.0f} "
        f"{'above' if gain > 0 else 'below'} that of {len(explained)} separate ARCH models. The "
        f"factor's lag weights sum to {study.simultaneous.persistence:.2f} (the paper found "
        f"0.975), and Engle's test {'finds' if arch_pvalue < 0.05 else 'does not find'} ARCH in "
        f"it at the 5% level (p = {arch_pvalue:.2g}). A unit root is not rejected for "
        f"{unit_roots} of the {len(explained)} rates."
    )
    return result

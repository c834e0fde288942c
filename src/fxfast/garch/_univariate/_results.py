"""What a fit of one series returns."""

import numpy as np

from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._estimate._estimates import Estimate
from fxfast.garch._univariate._job import Job
from fxfast.garch._univariate._paths import Paths
from fxfast.garch._univariate._rules import rules_of


@record
class Fit(Paths, Estimate):
    """A fitted model: an estimate, with its paths, forecasts and risk measures.

    Attributes
    ----------
    message : str
        "converged", or the reason why not.
    """

    message: str
    _job: Job

    @property
    def near_integrated(self) -> bool:
        """Whether the persistence is within ``14 / nobs`` of one, or above it.

        The sample then says little of the long-run variance. A variance that shifts or trends
        has this effect, whether or not the estimate reaches the boundary.
        """
        return bool(self._spec.near_integrated(self.persistence, self.nobs))

    def summary(self, kind: str = "robust") -> str:
        """Return a table of the estimates as text; `kind` is as in `cov`."""
        lines = [Estimate.summary(self, kind)]
        if not self.converged:
            lines.append(f"The reason: {self.message}.")
        elif self.near_integrated and self._spec.vol not in ("igarch", "ewma"):
            lines.append(
                f"Unit persistence, or nearly ({self.persistence:.4f}): the sample shows no "
                "long-run variance. Look for a shift or trend in it."
            )
        return "\n".join(lines)

    def _public_names(self) -> list[str]:
        return [*Estimate._public_names(self), "persistence", "near_integrated"]

    def _title(self) -> str:
        fixed = ", ".join(name for name, _ in self._spec.fixed)
        return (
            self._spec.title
            + "; variance targeted" * self._spec.targeted
            + (f"; fixed: {fixed}" if fixed else "")
        )

    def _free_count(self) -> int:
        return rules_of(self._spec).free

    def _derivatives(self) -> tuple[Array, Array, Array, Array, float]:
        """Return, in standardised terms, the information, the scores, the Jacobian of the
        kernel's parameters, the equalities as orthonormal rows and the data's scale.
        """
        job, size = self._job, self._spec.size
        information, jacobian, equalities = np.zeros((3, size, size))
        scores = np.empty((self.nobs, size))
        scale = job.fitter(rules_of(job.spec), len(self._y)).curvature(
            self._y,
            job.exog,
            job.variance_exog,
            self._row,
            information,
            scores,
            jacobian,
            equalities,
        )
        return information, scores, jacobian.T, equalities[equalities.any(axis=1)], scale

    def _curvature(self) -> tuple[Array, Array, Array]:
        spec = self._spec
        information, scores, jacobian, equalities, scale = self._derivatives()
        jacobian[[spec.positions[name] for name, _ in spec.fixed]] = 0
        jacobian = jacobian[spec.shown]
        if not len(equalities):
            return information, scores, jacobian
        free = np.linalg.svd(equalities)[2][len(equalities) :].T
        reduced, scores = free.T @ information @ free, scores @ free
        if spec.targeted:
            # The target is an estimate too: one more coordinate, uncorrelated with the rest.
            shifts, omega = self._target_errors() / scale**2, spec.at["omega"].start
            reaction = np.linalg.lstsq(reduced, free.T @ information[:, omega], rcond=None)[0]
            free = np.column_stack([free, np.eye(spec.size)[omega] - free @ reaction])
            reduced = np.pad(reduced, (0, 1))
            reduced[-1, -1] = 1 / (shifts @ shifts)
            scores = np.column_stack([scores, shifts * reduced[-1, -1]])
        return reduced, scores, jacobian @ free

    def _target_errors(self) -> Array:
        """Return each date's share of the error in omega that comes from the sample variance.

        These are martingale differences, as in Francq, Horvath and Zakoian (2011).
        """
        resid, variance = self._paths[:, -self.nobs :]
        beta, gamma = (self._row[self._spec.at[name]].sum() for name in ("beta", "gamma"))
        errors: Array = (1 - beta) * (resid**2 - variance) - gamma * resid * np.abs(resid) / 2
        return errors / self.nobs

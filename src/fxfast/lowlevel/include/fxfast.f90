! fxfast's kernels for Fortran. Compile this file with your program, and link with libfxfast.
!
! libfxfast.h describes each function. Its arrays are row-major, so a (nobs, k) there is (k, nobs)
! here, and indices count from 0. Sizes are integer(fxfast_size). A single result needs an array of
! one element. Leave an array out to pass NULL.
!
! Generated from lowlevel/__init__.pxd.
module fxfast
  use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_intptr_t
  implicit none

  integer, parameter :: fxfast_size = c_intptr_t
  integer(c_int), parameter :: fxfast_ok = 0
  integer(c_int), parameter :: fxfast_bad_argument = 1
  integer(c_int), parameter :: fxfast_bad_value = 2
  integer(c_int), parameter :: fxfast_singular = 3
  integer(c_int), parameter :: fxfast_not_finite = 4
  integer(c_int), parameter :: fxfast_link_identity = 0
  integer(c_int), parameter :: fxfast_link_exp = 1
  integer(c_int), parameter :: fxfast_link_square = 2
  integer(c_int), parameter :: fxfast_not_converged = 5
  integer(c_int), parameter :: fxfast_garch_model_size = 256
  integer(c_int), parameter :: fxfast_vol_garch = 0
  integer(c_int), parameter :: fxfast_vol_egarch = 1
  integer(c_int), parameter :: fxfast_vol_aparch = 2
  integer(c_int), parameter :: fxfast_vol_figarch = 3
  integer(c_int), parameter :: fxfast_vol_component = 4
  integer(c_int), parameter :: fxfast_vol_igarch = 100
  integer(c_int), parameter :: fxfast_vol_ewma = 101
  integer(c_int), parameter :: fxfast_vol_declining = 102
  integer(c_int), parameter :: fxfast_vol_tarch = 103
  integer(c_int), parameter :: fxfast_dist_normal = 0
  integer(c_int), parameter :: fxfast_dist_t = 1
  integer(c_int), parameter :: fxfast_dist_skewt = 2
  integer(c_int), parameter :: fxfast_dist_ged = 3
  integer(c_int), parameter :: fxfast_dist_jsu = 4
  integer(c_int), parameter :: fxfast_target_variance = 1
  integer(c_int), parameter :: fxfast_nonstationary = 2
  integer(c_int), parameter :: fxfast_search_full = 4
  integer(c_int), parameter :: fxfast_search_single = 8

  interface
    function fxfast_api_minor() bind(c)
      import
      integer(c_int) :: fxfast_api_minor
    end function

    function fxfast_garch_work_size(p, q) bind(c)
      import
      integer(c_intptr_t) :: fxfast_garch_work_size
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: q
    end function

    function fxfast_garch_filter(nobs, resid, omega, p, alpha, q, beta, init, variance, loglik, &
        work) bind(c)
      import
      integer(c_int) :: fxfast_garch_filter
      integer(c_intptr_t), value :: nobs
      real(c_double), intent(in), optional :: resid(*)
      real(c_double), value :: omega
      integer(c_intptr_t), value :: p
      real(c_double), intent(in), optional :: alpha(*)
      integer(c_intptr_t), value :: q
      real(c_double), intent(in), optional :: beta(*)
      real(c_double), value :: init
      real(c_double), intent(inout), optional :: variance(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_garch_simulate(nobs, returns, omega, p, alpha, q, beta, init, variance, work) &
        bind(c)
      import
      integer(c_int) :: fxfast_garch_simulate
      integer(c_intptr_t), value :: nobs
      real(c_double), intent(inout), optional :: returns(*)
      real(c_double), value :: omega
      integer(c_intptr_t), value :: p
      real(c_double), intent(in), optional :: alpha(*)
      integer(c_intptr_t), value :: q
      real(c_double), intent(in), optional :: beta(*)
      real(c_double), value :: init
      real(c_double), intent(inout), optional :: variance(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_garch_start(init, omega, p, alpha, q, beta, state, variance) bind(c)
      import
      integer(c_int) :: fxfast_garch_start
      real(c_double), value :: init
      real(c_double), value :: omega
      integer(c_intptr_t), value :: p
      real(c_double), intent(in), optional :: alpha(*)
      integer(c_intptr_t), value :: q
      real(c_double), intent(in), optional :: beta(*)
      real(c_double), intent(inout), optional :: state(*)
      real(c_double), intent(inout), optional :: variance(*)
    end function

    function fxfast_garch_step(resid, omega, p, alpha, q, beta, state, variance) bind(c)
      import
      integer(c_int) :: fxfast_garch_step
      real(c_double), value :: resid
      real(c_double), value :: omega
      integer(c_intptr_t), value :: p
      real(c_double), intent(in), optional :: alpha(*)
      integer(c_intptr_t), value :: q
      real(c_double), intent(in), optional :: beta(*)
      real(c_double), intent(inout), optional :: state(*)
      real(c_double), intent(inout), optional :: variance(*)
    end function

    function fxfast_hamilton_work_size(k) bind(c)
      import
      integer(c_intptr_t) :: fxfast_hamilton_work_size
      integer(c_intptr_t), value :: k
    end function

    function fxfast_hamilton_stationary(k, transition, distribution, work) bind(c)
      import
      integer(c_int) :: fxfast_hamilton_stationary
      integer(c_intptr_t), value :: k
      real(c_double), intent(in), optional :: transition(*)
      real(c_double), intent(inout), optional :: distribution(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_hamilton_filter(nobs, k, by_pair, logdens, transition, initial, predicted, &
        filtered, smoothed, loglik, work) bind(c)
      import
      integer(c_int) :: fxfast_hamilton_filter
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: k
      integer(c_int), value :: by_pair
      real(c_double), intent(in), optional :: logdens(*)
      real(c_double), intent(in), optional :: transition(*)
      real(c_double), intent(in), optional :: initial(*)
      real(c_double), intent(inout), optional :: predicted(*)
      real(c_double), intent(inout), optional :: filtered(*)
      real(c_double), intent(inout), optional :: smoothed(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_hamilton_step(k, by_pair, logdens, transition, predicted, filtered, loglik, &
        work) bind(c)
      import
      integer(c_int) :: fxfast_hamilton_step
      integer(c_intptr_t), value :: k
      integer(c_int), value :: by_pair
      real(c_double), intent(in), optional :: logdens(*)
      real(c_double), intent(in), optional :: transition(*)
      real(c_double), intent(inout), optional :: predicted(*)
      real(c_double), intent(inout), optional :: filtered(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_kalman_work_size(p, m, smoothed_rows) bind(c)
      import
      integer(c_intptr_t) :: fxfast_kalman_work_size
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: m
      integer(c_intptr_t), value :: smoothed_rows
    end function

    function fxfast_kalman_filter(nobs, p, m, y, varying, design, obs_intercept, obs_root, &
        transition, state_intercept, state_root, belief, predicted_state, predicted_cov, &
        filtered_state, filtered_cov, std_resid, smoothed_state, smoothed_cov, loglik, work) &
        bind(c)
      import
      integer(c_int) :: fxfast_kalman_filter
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: m
      real(c_double), intent(in), optional :: y(*)
      integer(c_int), value :: varying
      real(c_double), intent(in), optional :: design(*)
      real(c_double), intent(in), optional :: obs_intercept(*)
      real(c_double), intent(in), optional :: obs_root(*)
      real(c_double), intent(in), optional :: transition(*)
      real(c_double), intent(in), optional :: state_intercept(*)
      real(c_double), intent(in), optional :: state_root(*)
      real(c_double), intent(inout), optional :: belief(*)
      real(c_double), intent(inout), optional :: predicted_state(*)
      real(c_double), intent(inout), optional :: predicted_cov(*)
      real(c_double), intent(inout), optional :: filtered_state(*)
      real(c_double), intent(inout), optional :: filtered_cov(*)
      real(c_double), intent(inout), optional :: std_resid(*)
      real(c_double), intent(inout), optional :: smoothed_state(*)
      real(c_double), intent(inout), optional :: smoothed_cov(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_kalman_step(p, m, y, design, obs_intercept, obs_root, transition, &
        state_intercept, state_root, belief, moments, loglik, work) bind(c)
      import
      integer(c_int) :: fxfast_kalman_step
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: m
      real(c_double), intent(in), optional :: y(*)
      real(c_double), intent(in), optional :: design(*)
      real(c_double), intent(in), optional :: obs_intercept(*)
      real(c_double), intent(in), optional :: obs_root(*)
      real(c_double), intent(in), optional :: transition(*)
      real(c_double), intent(in), optional :: state_intercept(*)
      real(c_double), intent(in), optional :: state_root(*)
      real(c_double), intent(inout), optional :: belief(*)
      real(c_double), intent(inout), optional :: moments(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_rls_state_size(width, k) bind(c)
      import
      integer(c_intptr_t) :: fxfast_rls_state_size
      integer(c_intptr_t), value :: width
      integer(c_intptr_t), value :: k
    end function

    function fxfast_rls_step(width, k, x, y, discount, state) bind(c)
      import
      integer(c_int) :: fxfast_rls_step
      integer(c_intptr_t), value :: width
      integer(c_intptr_t), value :: k
      real(c_double), intent(in), optional :: x(*)
      real(c_double), intent(in), optional :: y(*)
      real(c_double), value :: discount
      real(c_double), intent(inout), optional :: state(*)
    end function

    function fxfast_rls_solve(width, k, state, coef) bind(c)
      import
      integer(c_int) :: fxfast_rls_solve
      integer(c_intptr_t), value :: width
      integer(c_intptr_t), value :: k
      real(c_double), intent(inout), optional :: state(*)
      real(c_double), intent(inout), optional :: coef(*)
    end function

    function fxfast_var_work_size(k, lags, terms, rows) bind(c)
      import
      integer(c_intptr_t) :: fxfast_var_work_size
      integer(c_intptr_t), value :: k
      integer(c_intptr_t), value :: lags
      integer(c_intptr_t), value :: terms
      integer(c_intptr_t), value :: rows
    end function

    function fxfast_var_fit(nobs, k, lags, terms, y, coef, resid, work) bind(c)
      import
      integer(c_int) :: fxfast_var_fit
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: k
      integer(c_intptr_t), value :: lags
      integer(c_intptr_t), value :: terms
      real(c_double), intent(in), optional :: y(*)
      real(c_double), intent(inout), optional :: coef(*)
      real(c_double), intent(inout), optional :: resid(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_var_project(nobs, k, lags, terms, y, horizon, reps, coefs, paths, work) &
        bind(c)
      import
      integer(c_int) :: fxfast_var_project
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: k
      integer(c_intptr_t), value :: lags
      integer(c_intptr_t), value :: terms
      real(c_double), intent(in), optional :: y(*)
      integer(c_intptr_t), value :: horizon
      integer(c_intptr_t), value :: reps
      real(c_double), intent(in), optional :: coefs(*)
      real(c_double), intent(inout), optional :: paths(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_var_recursive_forecast(nobs, k, lags, terms, y, horizon, start, forecasts, &
        work) bind(c)
      import
      integer(c_int) :: fxfast_var_recursive_forecast
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: k
      integer(c_intptr_t), value :: lags
      integer(c_intptr_t), value :: terms
      real(c_double), intent(in), optional :: y(*)
      integer(c_intptr_t), value :: horizon
      integer(c_intptr_t), value :: start
      real(c_double), intent(inout), optional :: forecasts(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_var_bootstrap(nobs, k, lags, terms, y, horizon, start, coef, pool_rows, pool, &
        reps, picks, coefs, draws, work) bind(c)
      import
      integer(c_int) :: fxfast_var_bootstrap
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: k
      integer(c_intptr_t), value :: lags
      integer(c_intptr_t), value :: terms
      real(c_double), intent(in), optional :: y(*)
      integer(c_intptr_t), value :: horizon
      integer(c_intptr_t), value :: start
      real(c_double), intent(in), optional :: coef(*)
      integer(c_intptr_t), value :: pool_rows
      real(c_double), intent(in), optional :: pool(*)
      integer(c_intptr_t), value :: reps
      integer(c_int64_t), intent(in), optional :: picks(*)
      real(c_double), intent(inout), optional :: coefs(*)
      real(c_double), intent(inout), optional :: draws(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_spectral_work_size(nobs) bind(c)
      import
      integer(c_intptr_t) :: fxfast_spectral_work_size
      integer(c_intptr_t), value :: nobs
    end function

    function fxfast_spectral_periodogram(count, nobs, x, power, work) bind(c)
      import
      integer(c_int) :: fxfast_spectral_periodogram
      integer(c_intptr_t), value :: count
      integer(c_intptr_t), value :: nobs
      real(c_double), intent(in), optional :: x(*)
      real(c_double), intent(inout), optional :: power(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_spectral_bands(count, nobs, x, bands, first, last, share, pvalue, work) &
        bind(c)
      import
      integer(c_int) :: fxfast_spectral_bands
      integer(c_intptr_t), value :: count
      integer(c_intptr_t), value :: nobs
      real(c_double), intent(in), optional :: x(*)
      integer(c_intptr_t), value :: bands
      integer(c_int64_t), intent(in), optional :: first(*)
      integer(c_int64_t), intent(in), optional :: last(*)
      real(c_double), intent(inout), optional :: share(*)
      real(c_double), intent(inout), optional :: pvalue(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_euler_basis_size(variables, degree) bind(c)
      import
      integer(c_intptr_t) :: fxfast_euler_basis_size
      integer(c_intptr_t), value :: variables
      integer(c_intptr_t), value :: degree
    end function

    function fxfast_euler_work_size(variables, degree, outputs, draws, shocks) bind(c)
      import
      integer(c_intptr_t) :: fxfast_euler_work_size
      integer(c_intptr_t), value :: variables
      integer(c_intptr_t), value :: degree
      integer(c_intptr_t), value :: outputs
      integer(c_intptr_t), value :: draws
      integer(c_intptr_t), value :: shocks
    end function

    function fxfast_euler_expect(variables, degree, centre, spread, outputs, coef, exponentiate, &
        draws, shocks, nodes, weights, states, links, varying, mean, loading, shift, scale, &
        value, std_error, work) bind(c)
      import
      integer(c_int) :: fxfast_euler_expect
      integer(c_intptr_t), value :: variables
      integer(c_intptr_t), value :: degree
      real(c_double), intent(in), optional :: centre(*)
      real(c_double), intent(in), optional :: spread(*)
      integer(c_intptr_t), value :: outputs
      real(c_double), intent(in), optional :: coef(*)
      integer(c_int), value :: exponentiate
      integer(c_intptr_t), value :: draws
      integer(c_intptr_t), value :: shocks
      real(c_double), intent(in), optional :: nodes(*)
      real(c_double), intent(in), optional :: weights(*)
      integer(c_intptr_t), value :: states
      integer(c_int64_t), intent(in), optional :: links(*)
      integer(c_int), value :: varying
      real(c_double), intent(in), optional :: mean(*)
      real(c_double), intent(in), optional :: loading(*)
      real(c_double), intent(in), optional :: shift(*)
      real(c_double), intent(in), optional :: scale(*)
      real(c_double), intent(inout), optional :: value(*)
      real(c_double), intent(inout), optional :: std_error(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_garch_describe(process, p, o, q, distribution, constant, ar, ma, in_mean, &
        regressors, variance_regressors, options, init, model) bind(c)
      import
      integer(c_int) :: fxfast_garch_describe
      integer(c_int), value :: process
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: o
      integer(c_intptr_t), value :: q
      integer(c_int), value :: distribution
      integer(c_int), value :: constant
      integer(c_intptr_t), value :: ar
      integer(c_intptr_t), value :: ma
      integer(c_int), value :: in_mean
      integer(c_intptr_t), value :: regressors
      integer(c_intptr_t), value :: variance_regressors
      integer(c_int), value :: options
      real(c_double), value :: init
      real(c_double), intent(inout), optional :: model(*)
    end function

    function fxfast_garch_params_size(model) bind(c)
      import
      integer(c_intptr_t) :: fxfast_garch_params_size
      real(c_double), intent(in), optional :: model(*)
    end function

    function fxfast_garch_state_size(model) bind(c)
      import
      integer(c_intptr_t) :: fxfast_garch_state_size
      real(c_double), intent(in), optional :: model(*)
    end function

    function fxfast_garch_model_work_size(model, rows) bind(c)
      import
      integer(c_intptr_t) :: fxfast_garch_model_work_size
      real(c_double), intent(in), optional :: model(*)
      integer(c_intptr_t), value :: rows
    end function

    function fxfast_garch_model_fit(model, nobs, y, exog, variance_exog, fixed, start, params, &
        loglik, state, work) bind(c)
      import
      integer(c_int) :: fxfast_garch_model_fit
      real(c_double), intent(in), optional :: model(*)
      integer(c_intptr_t), value :: nobs
      real(c_double), intent(in), optional :: y(*)
      real(c_double), intent(in), optional :: exog(*)
      real(c_double), intent(in), optional :: variance_exog(*)
      real(c_double), intent(in), optional :: fixed(*)
      real(c_double), intent(in), optional :: start(*)
      real(c_double), intent(inout), optional :: params(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: state(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_garch_model_filter(model, nobs, y, exog, variance_exog, params, resid, &
        variance, loglik, state, work) bind(c)
      import
      integer(c_int) :: fxfast_garch_model_filter
      real(c_double), intent(in), optional :: model(*)
      integer(c_intptr_t), value :: nobs
      real(c_double), intent(in), optional :: y(*)
      real(c_double), intent(in), optional :: exog(*)
      real(c_double), intent(in), optional :: variance_exog(*)
      real(c_double), intent(in), optional :: params(*)
      real(c_double), intent(inout), optional :: resid(*)
      real(c_double), intent(inout), optional :: variance(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: state(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_garch_model_step(model, dates, y, exog, variance_exog, state, resid, &
        variance, work) bind(c)
      import
      integer(c_int) :: fxfast_garch_model_step
      real(c_double), intent(in), optional :: model(*)
      integer(c_intptr_t), value :: dates
      real(c_double), intent(in), optional :: y(*)
      real(c_double), intent(in), optional :: exog(*)
      real(c_double), intent(in), optional :: variance_exog(*)
      real(c_double), intent(inout), optional :: state(*)
      real(c_double), intent(inout), optional :: resid(*)
      real(c_double), intent(inout), optional :: variance(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_garch_model_simulate(model, dates, returns, exog, variance_exog, state, &
        variance, work) bind(c)
      import
      integer(c_int) :: fxfast_garch_model_simulate
      real(c_double), intent(in), optional :: model(*)
      integer(c_intptr_t), value :: dates
      real(c_double), intent(inout), optional :: returns(*)
      real(c_double), intent(in), optional :: exog(*)
      real(c_double), intent(in), optional :: variance_exog(*)
      real(c_double), intent(inout), optional :: state(*)
      real(c_double), intent(inout), optional :: variance(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_garch_model_forecast(model, horizon, exog, variance_exog, state, mean, &
        variance, residual_variance, work) bind(c)
      import
      integer(c_int) :: fxfast_garch_model_forecast
      real(c_double), intent(in), optional :: model(*)
      integer(c_intptr_t), value :: horizon
      real(c_double), intent(in), optional :: exog(*)
      real(c_double), intent(in), optional :: variance_exog(*)
      real(c_double), intent(in), optional :: state(*)
      real(c_double), intent(inout), optional :: mean(*)
      real(c_double), intent(inout), optional :: variance(*)
      real(c_double), intent(inout), optional :: residual_variance(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_dcc_work_size(n) bind(c)
      import
      integer(c_intptr_t) :: fxfast_dcc_work_size
      integer(c_intptr_t), value :: n
    end function

    function fxfast_dcc_step(n, z, a, b, g, nu, target, negative, q, correlation, loglik, work) &
        bind(c)
      import
      integer(c_int) :: fxfast_dcc_step
      integer(c_intptr_t), value :: n
      real(c_double), intent(in), optional :: z(*)
      real(c_double), value :: a
      real(c_double), value :: b
      real(c_double), value :: g
      real(c_double), value :: nu
      real(c_double), intent(in), optional :: target(*)
      real(c_double), intent(in), optional :: negative(*)
      real(c_double), intent(inout), optional :: q(*)
      real(c_double), intent(inout), optional :: correlation(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_regime_work_size(nobs, m, k, starts) bind(c)
      import
      integer(c_intptr_t) :: fxfast_regime_work_size
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: m
      integer(c_intptr_t), value :: k
      integer(c_intptr_t), value :: starts
    end function

    function fxfast_regime_fit(nobs, m, k, y, x, starts, coef, variance, transition, loglik, &
        work) bind(c)
      import
      integer(c_int) :: fxfast_regime_fit
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: m
      integer(c_intptr_t), value :: k
      real(c_double), intent(in), optional :: y(*)
      real(c_double), intent(in), optional :: x(*)
      integer(c_intptr_t), value :: starts
      real(c_double), intent(inout), optional :: coef(*)
      real(c_double), intent(inout), optional :: variance(*)
      real(c_double), intent(inout), optional :: transition(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_kalman_score_size(nobs, p, m) bind(c)
      import
      integer(c_intptr_t) :: fxfast_kalman_score_size
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: m
    end function

    function fxfast_kalman_score(nobs, p, m, y, varying, design, obs_intercept, obs_root, &
        transition, state_intercept, state_root, belief, by_design, by_obs_intercept, by_obs_cov, &
        by_transition, by_state_intercept, by_state_cov, by_prior, loglik, work) bind(c)
      import
      integer(c_int) :: fxfast_kalman_score
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: m
      real(c_double), intent(in), optional :: y(*)
      integer(c_int), value :: varying
      real(c_double), intent(in), optional :: design(*)
      real(c_double), intent(in), optional :: obs_intercept(*)
      real(c_double), intent(in), optional :: obs_root(*)
      real(c_double), intent(in), optional :: transition(*)
      real(c_double), intent(in), optional :: state_intercept(*)
      real(c_double), intent(in), optional :: state_root(*)
      real(c_double), intent(in), optional :: belief(*)
      real(c_double), intent(inout), optional :: by_design(*)
      real(c_double), intent(inout), optional :: by_obs_intercept(*)
      real(c_double), intent(inout), optional :: by_obs_cov(*)
      real(c_double), intent(inout), optional :: by_transition(*)
      real(c_double), intent(inout), optional :: by_state_intercept(*)
      real(c_double), intent(inout), optional :: by_state_cov(*)
      real(c_double), intent(inout), optional :: by_prior(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function

    function fxfast_arima_fit_size(nobs, p, d, q, seasonal_p, seasonal_d, seasonal_q, period, &
        trend, regressors) bind(c)
      import
      integer(c_intptr_t) :: fxfast_arima_fit_size
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: d
      integer(c_intptr_t), value :: q
      integer(c_intptr_t), value :: seasonal_p
      integer(c_intptr_t), value :: seasonal_d
      integer(c_intptr_t), value :: seasonal_q
      integer(c_intptr_t), value :: period
      integer(c_int), value :: trend
      integer(c_intptr_t), value :: regressors
    end function

    function fxfast_arima_fit(nobs, p, d, q, seasonal_p, seasonal_d, seasonal_q, period, trend, &
        regressors, y, exog, params, loglik, work) bind(c)
      import
      integer(c_int) :: fxfast_arima_fit
      integer(c_intptr_t), value :: nobs
      integer(c_intptr_t), value :: p
      integer(c_intptr_t), value :: d
      integer(c_intptr_t), value :: q
      integer(c_intptr_t), value :: seasonal_p
      integer(c_intptr_t), value :: seasonal_d
      integer(c_intptr_t), value :: seasonal_q
      integer(c_intptr_t), value :: period
      integer(c_int), value :: trend
      integer(c_intptr_t), value :: regressors
      real(c_double), intent(in), optional :: y(*)
      real(c_double), intent(in), optional :: exog(*)
      real(c_double), intent(inout), optional :: params(*)
      real(c_double), intent(inout), optional :: loglik(*)
      real(c_double), intent(inout), optional :: work(*)
    end function
  end interface
end module

! Fit a GJR model with Student's errors to returns read from standard input, and forecast its
! variance. It runs in a program that traps floating-point errors:
!
!     gfortran -ffpe-trap=invalid,zero $(pkg-config --variable=includedir fxfast)/fxfast.f90 \
!         risk_desk.f90 $(pkg-config --libs fxfast) -o risk_desk
!     ./risk_desk < returns.txt
program risk_desk
  use, intrinsic :: iso_c_binding, only: c_double
  use fxfast
  implicit none

  integer(fxfast_size), parameter :: none = 0, one = 1, horizon = 5, most = 100000
  integer(fxfast_size) :: nobs
  real(c_double) :: model(fxfast_garch_model_size), loglik(1), variance(horizon), coef(2)
  real(c_double), allocatable :: y(:), params(:), state(:), work(:)
  integer :: ended

  allocate(y(most))
  nobs = 0
  do while (nobs < most)
    read(*, *, iostat=ended) y(nobs + 1)
    if (ended /= 0) exit
    nobs = nobs + 1
  end do
  if (nobs < 100) error stop "give at least 100 returns, one on each line"

  call check(fxfast_garch_describe(fxfast_vol_garch, one, one, one, fxfast_dist_t, 1, none, none, &
                                   0, none, none, 0, 0.0_c_double, model))
  allocate(params(fxfast_garch_params_size(model)), state(fxfast_garch_state_size(model)))
  allocate(work(max(fxfast_garch_model_work_size(model, nobs), &
                    fxfast_var_work_size(one, one, one, none))))

  ! Yesterday's estimates, carried through today's return
  call check(fxfast_garch_model_fit(model, nobs - 1, y, params=params, loglik=loglik, state=state, &
                                    work=work))
  call check(fxfast_garch_model_step(model, one, y(nobs:), state=state, work=work))
  call check(fxfast_garch_model_forecast(model, horizon, state=state, variance=variance, work=work))
  call check(fxfast_var_fit(nobs, one, one, one, y, coef, work=work))

  print "(a, *(es18.9))", "params", params
  print "(a, *(es18.9))", "variance", variance
  print "(a, *(es18.9))", "autoregression", coef
  deallocate(y, params, state, work)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= fxfast_ok) then
      print *, "fxfast gave status", status
      error stop
    end if
  end subroutine

end program

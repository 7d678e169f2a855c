! Checks integrals and Helmholtz problems against closed forms through the Fortran module, and then prints the integral
! of exp(y) exp(50 i y) over [-1, 1].
module callbacks
    use fccs
    implicit none
contains
    ! exp(y1) and exp(y1 + s y2), with s in the context.
    integer(c_int) function exponentials(count, points, values, context) bind(c)
        integer(c_size_t), value :: count
        real(c_double), intent(in) :: points(*)
        real(c_double), intent(out) :: values(*)
        type(c_ptr), value :: context
        real(c_double), pointer :: s
        call c_f_pointer(context, s)
        values(1:2*count:2) = exp(points(1:2*count:2))
        values(2:2*count:2) = exp(points(1:2*count:2) + s*points(2:2*count:2))
        exponentials = 0
    end function

    ! F(x) = i, unless there is a context.
    integer(c_int) function constant_source(count, x, values, context) bind(c)
        integer(c_size_t), value :: count
        real(c_double), intent(in) :: x(*)
        complex(c_double_complex), intent(out) :: values(*)
        type(c_ptr), value :: context
        values(1:count) = cmplx(0*x(1:count), 1, c_double)
        constant_source = merge(1, 0, c_associated(context))
    end function

    ! Ends the run at once, and leaves in the context whether the fields made sense.
    integer(c_int) function interrupt(progress, context) bind(c)
        type(fccs_progress), intent(in) :: progress
        type(c_ptr), value :: context
        logical, pointer :: sane
        character(:), allocatable :: phase
        call c_f_pointer(context, sane)
        phase = fccs_string(progress%phase)
        sane = progress%samples >= 0 .and. progress%seconds >= 0 .and. progress%fraction <= 1 .and. len(phase) < 100
        interrupt = FCCS_INTERRUPT
    end function
end module

program consumer
    use callbacks
    implicit none
    integer, parameter :: dp = c_double, sz = c_size_t
    complex(dp), parameter :: i = (0, 1)
    type(fccs_error) :: error

    call check_scattering()
    call check_source()
    call check_formula_and_interpolant()
    call check_rounds()
    call check_integrals()
contains
    subroutine ok(status)
        integer(c_int), intent(in) :: status
        call expect(status == FCCS_OK, fccs_message(error))
    end subroutine

    subroutine expect(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) error stop what
    end subroutine

    ! Compares, and destroys the result.
    subroutine expect_values(result, truth, what)
        type(c_ptr), intent(in) :: result
        complex(dp), intent(in) :: truth(:)
        character(*), intent(in) :: what
        complex(dp), pointer :: values(:)
        call expect(fccs_outcome_name(fccs_result_outcome(result)) == 'converged', what // ': outcome')
        call expect(fccs_result_count(result) == size(truth), what // ': count')
        call c_f_pointer(fccs_result_values(result), values, shape(truth))
        call expect(all(abs(values - truth) <= 1e-8_dp*abs(truth)), what // ': values')
        call fccs_result_destroy(result)
    end subroutine

    ! The integral of exp(z y) over [-1, 1].
    complex(dp) function line(z)
        complex(dp), intent(in) :: z
        line = 2*sinh(z)/z
    end function

    subroutine check_integrals()
        type(c_ptr) :: integral, options, result
        real(dp), target :: s = 0.5_dp
        logical, target :: sane = .false.
        complex(dp), pointer :: values(:)

        call ok(fccs_integral_create(2_sz, 2_sz, integral, error))
        call fccs_integral_set_real_integrand(integral, exponentials, c_loc(s))
        call ok(fccs_integral_set_direction(integral, [1.0_dp, 0.0_dp], error))
        call ok(fccs_integral_set_wavenumbers(integral, 2_sz, [50.0_dp, 1e4_dp], error))
        call ok(fccs_options_create(options, error))
        call ok(fccs_options_set_tolerance(options, 1e-9_dp, 0.0_dp))

        call expect(fccs_options_set_level(options, FCCS_MAX_LEVEL + 1, error) == FCCS_BAD_INPUT, 'a bad level')
        call expect(index(fccs_message(error), 'level') > 0, 'the message')

        call ok(fccs_integrate(integral, options, result, error))
        call c_f_pointer(fccs_result_values(result), values, [1])
        print '(es23.15e3, sp, es23.15e3, "j")', values(1)/2
        call expect_values(result, [line(1 + 50*i)*[2.0_dp, 4*sinh(s)], line(1 + 1e4_dp*i)*[2.0_dp, 4*sinh(s)]], 'box')

        ! E exp(z y) = exp(z^2 / 2) for a standard normal y.
        call ok(fccs_integral_set_distribution(integral, 'normal(0,1)      ', error))
        call ok(fccs_integral_set_wavenumbers(integral, 1_sz, [2.0_dp], error))
        call ok(fccs_integrate(integral, options, result, error))
        call expect_values(result, exp((1 + 2*i)**2/2)*[1.0_dp, exp(s**2/2)], 'normal')

        call ok(fccs_integral_set_distribution(integral, error=error))
        call fccs_options_set_progress(options, interrupt, c_loc(sane))
        call ok(fccs_options_set_rule(options, FCCS_RULE_GAUSS, 2_sz, [2000_c_int64_t, 1000_c_int64_t], error))
        call ok(fccs_integrate(integral, options, result, error))
        call expect(fccs_result_outcome(result) == FCCS_INTERRUPTED .and. sane, 'progress')
        call fccs_result_destroy(result)
        call fccs_options_destroy(options)
        call fccs_integral_destroy(integral)
    end subroutine

    ! On [-1, 1]^2 the variance 7/9 of y1 + 2 y1 y2 is 1/3 from y1 alone and 4/9 from the pair.
    subroutine check_formula_and_interpolant()
        type(c_ptr) :: request, options, integral, result, surrogate
        type(fccs_sobol), pointer :: sobol
        real(dp), pointer :: first(:), total(:)
        complex(dp) :: value(1)

        call ok(fccs_options_create(options, error))
        call ok(fccs_request_create('integrate', request, error))
        call ok(fccs_request_set(request, 'f', '1 + y1 + 2*y1*y2', error))
        call ok(fccs_request_set(request, 'a', '1,0', error))
        call ok(fccs_request_set(request, 'k', '1', error))
        call ok(fccs_request_load(request, error=error))
        call ok(fccs_request_integral(request, 1_sz, options, integral, error))
        call fccs_options_set_sobol(options, 1)
        call fccs_options_set_interpolant(options, 1)
        call ok(fccs_integrate(integral, options, result, error))

        call c_f_pointer(fccs_result_sobol(result, 0_sz), sobol)
        call c_f_pointer(sobol%first, first, [2])
        call c_f_pointer(sobol%total, total, [2])
        call expect(all(abs([9*sobol%variance, 7*first, 7*total] - [7, 3, 0, 7, 4]) < 1e-8_dp), 'Sobol indices')

        call ok(fccs_result_take_surrogate(result, surrogate, error))
        call ok(fccs_surrogate_evaluate(surrogate, 1_sz, [0.5_dp, 0.25_dp], value, error))
        call expect(abs(value(1) - 1.75_dp) < 1e-12_dp, 'the interpolant')
        call ok(fccs_surrogate_integrate(surrogate, 1_sz, [0.0_dp], values=value, error=error))
        call expect(abs(value(1) - 4) < 1e-12_dp, 'the integral of the interpolant')
        call fccs_surrogate_destroy(surrogate)
        call expect_values(result, [4*(sin(1.0_dp) + i*(sin(1.0_dp) - cos(1.0_dp)))], 'formula')
        call fccs_integral_destroy(integral)
        call fccs_request_destroy(request)
        call fccs_options_destroy(options)
    end subroutine

    ! The integral of exp(y), from values that the caller computes round by round.
    subroutine check_rounds()
        type(c_ptr) :: integral, result
        real(dp), pointer :: nodes(:)
        integer :: round

        call ok(fccs_integral_create(1_sz, 1_sz, integral, error))
        call ok(fccs_integral_add_real_values(integral, 0_sz, error=error))
        do round = 1, 100
            call ok(fccs_integrate(integral, c_null_ptr, result, error))
            if (fccs_result_outcome(result) /= FCCS_WAITING) exit
            call c_f_pointer(fccs_result_nodes(result), nodes, [fccs_result_node_count(result)])
            call ok(fccs_integral_add_real_values(integral, size(nodes, kind=sz), nodes, exp(nodes), error))
            call fccs_result_destroy(result)
        end do
        call expect(round > 1 .and. round <= 100, 'the number of rounds')
        call expect_values(result, [line((1.0_dp, 0.0_dp))], 'rounds')
        call fccs_integral_destroy(integral)
    end subroutine

    ! Airy's formula for a slab of index n and width 1 in vacuum.
    subroutine check_scattering()
        real(dp), parameter :: n = 1.5_dp, k = 7, r = (1 - n)/(1 + n)
        complex(dp), parameter :: turn = exp(2*i*n*k)
        type(c_ptr) :: problem, result

        call ok(fccs_helmholtz_create(0_sz, problem, error))
        call ok(fccs_helmholtz_set_medium_formulas(problem, n0='1.5', error=error))
        call ok(fccs_helmholtz_set_incident(problem, 1.0_dp, error))
        call ok(fccs_helmholtz_set_wavenumbers(problem, 1_sz, [k], error))
        call ok(fccs_helmholtz_set_quantities(problem, 1_sz, [FCCS_QUANTITY_REFLECTION], error))
        call ok(fccs_helmholtz_solve(problem, c_null_ptr, result, error))
        call expect(fccs_result_quantity(result, 0_sz) == 'reflection', 'the quantity')
        call expect(len(fccs_result_note(result, 99_sz)) == 0, 'a null string')
        call expect_values(result, [r*(1 - turn)/(1 - r**2*turn)], 'slab')
        call fccs_helmholtz_destroy(problem)
    end subroutine

    ! With n = 1 and a constant F, u(1) = exp(i k) + (F / k^2) (cos(k) - 1) exp(i k).
    subroutine check_source()
        real(dp), parameter :: k = 3
        type(c_ptr) :: problem, result

        call ok(fccs_helmholtz_create(0_sz, problem, error))
        call ok(fccs_helmholtz_set_medium_table(problem, 2_sz, 2_sz, reshape([real(dp) :: 0, 1, 1, 1], [2, 2]), error))
        call fccs_helmholtz_set_source_callback(problem, constant_source, c_null_ptr)
        call ok(fccs_helmholtz_set_wavenumbers(problem, 1_sz, [k], error))
        call ok(fccs_helmholtz_solve(problem, c_null_ptr, result, error))
        call expect_values(result, [exp(i*k)*(1 + i*(cos(k) - 1)/k**2)], 'source')

        call fccs_helmholtz_set_source_callback(problem, constant_source, problem)
        call expect(fccs_helmholtz_solve(problem, c_null_ptr, result, error) /= FCCS_OK, 'a callback that fails')
        call fccs_helmholtz_destroy(problem)
    end subroutine
end program

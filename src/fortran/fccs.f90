! The C interface of fccs for Fortran 2018, under the same names. The C headers state each call's contract.
!
! Handles are type(c_ptr). Strings are Fortran's, and lose their trailing blanks. Leave out a string, an input array, a
! callback or `error` where C would pass NULL. An array or struct that a call returns is a type(c_ptr) for c_f_pointer.
!
! generate.py writes fccs.f90 from the headers and fccs.f90.in. Edit those.
module fccs
    use, intrinsic :: iso_c_binding
    implicit none
    private :: to_c

    integer(c_int), parameter :: FCCS_MAX_DIM = 100000
    integer(c_int), parameter :: FCCS_MAX_LEVEL = 20
    integer(c_int), parameter :: FCCS_MAX_ORDER = 12
    integer(c_int), parameter :: FCCS_MAX_POSITIONS = 1000000

    enum, bind(c) ! fccs_status
        enumerator :: FCCS_OK = 0
        enumerator :: FCCS_BAD_INPUT = 1
        enumerator :: FCCS_NO_MEMORY = 2
        enumerator :: FCCS_FAILED = 3
    end enum

    enum, bind(c) ! fccs_rule
        enumerator :: FCCS_RULE_SPARSE = 0
        enumerator :: FCCS_RULE_GAUSS = 1
        enumerator :: FCCS_RULE_LATTICE = 2
        enumerator :: FCCS_RULE_TRAIN = 3
        enumerator :: FCCS_RULE_AUTO = 4
    end enum

    enum, bind(c) ! fccs_first_level
        enumerator :: FCCS_FIRST_MIDPOINT = 0
        enumerator :: FCCS_FIRST_ENDPOINTS = 1
    end enum

    enum, bind(c) ! fccs_output_mode
        enumerator :: FCCS_OUTPUT_NEW = 0
        enumerator :: FCCS_OUTPUT_REPLACE = 1
        enumerator :: FCCS_OUTPUT_RESUME = 2
    end enum

    enum, bind(c) ! fccs_action
        enumerator :: FCCS_CONTINUE = 0
        enumerator :: FCCS_CHECKPOINT = 1
        enumerator :: FCCS_INTERRUPT = 2
    end enum

    enum, bind(c) ! fccs_outcome
        enumerator :: FCCS_CONVERGED = 0
        enumerator :: FCCS_FIXED = 1
        enumerator :: FCCS_ROUNDOFF = 2
        enumerator :: FCCS_BUDGET = 3
        enumerator :: FCCS_INTERRUPTED = 4
        enumerator :: FCCS_DRY_RUN = 5
        enumerator :: FCCS_DISAGREE = 6
        enumerator :: FCCS_WAITING = 7
    end enum

    enum, bind(c) ! fccs_quantity
        enumerator :: FCCS_QUANTITY_MEAN = 0
        enumerator :: FCCS_QUANTITY_SQUARE = 1
        enumerator :: FCCS_QUANTITY_INTENSITY = 2
        enumerator :: FCCS_QUANTITY_VARIANCE = 3
        enumerator :: FCCS_QUANTITY_L2 = 4
        enumerator :: FCCS_QUANTITY_H1 = 5
        enumerator :: FCCS_QUANTITY_REFLECTION = 6
        enumerator :: FCCS_QUANTITY_TRANSMISSION = 7
        enumerator :: FCCS_QUANTITY_REFLECTANCE = 8
        enumerator :: FCCS_QUANTITY_TRANSMITTANCE = 9
    end enum

    enum, bind(c) ! fccs_solver
        enumerator :: FCCS_SOLVER_AUTO = 0
        enumerator :: FCCS_SOLVER_ASYMPTOTIC = 1
        enumerator :: FCCS_SOLVER_FEM = 2
    end enum

    type, bind(c) :: fccs_error
        character(kind=c_char) :: message(1024) = c_null_char
    end type

    type, bind(c) :: fccs_progress
        integer(c_int64_t) :: samples
        real(c_double) :: seconds
        real(c_double) :: fraction
        real(c_double) :: excess
        type(c_ptr) :: phase
    end type

    type, bind(c) :: fccs_sobol
        integer(c_size_t) :: row
        real(c_double) :: variance
        real(c_double) :: error
        type(c_ptr) :: first
        type(c_ptr) :: total
    end type

    abstract interface
        integer(c_int) function fccs_integrand_fn(count, points, values, context) bind(c)
            import
            integer(c_size_t), value :: count
            real(c_double), intent(in) :: points(*)
            complex(c_double_complex), intent(out) :: values(*)
            type(c_ptr), value :: context
        end function

        integer(c_int) function fccs_real_integrand_fn(count, points, values, context) bind(c)
            import
            integer(c_size_t), value :: count
            real(c_double), intent(in) :: points(*)
            real(c_double), intent(out) :: values(*)
            type(c_ptr), value :: context
        end function

        integer(c_int) function fccs_axis_fn(j, count, y, values, context) bind(c)
            import
            integer(c_size_t), value :: j, count
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(out) :: values(*)
            type(c_ptr), value :: context
        end function

        integer(c_int) function fccs_progress_fn(progress, context) bind(c)
            import
            type(fccs_progress), intent(in) :: progress
            type(c_ptr), value :: context
        end function

        integer(c_int) function fccs_medium_fn(j, count, x, values, context) bind(c)
            import
            integer(c_size_t), value :: j, count
            real(c_double), intent(in) :: x(*)
            real(c_double), intent(out) :: values(*)
            type(c_ptr), value :: context
        end function

        integer(c_int) function fccs_profile_fn(count, x, values, context) bind(c)
            import
            integer(c_size_t), value :: count
            real(c_double), intent(in) :: x(*)
            complex(c_double_complex), intent(out) :: values(*)
            type(c_ptr), value :: context
        end function

        integer(c_int) function fccs_covariance_fn(count, x1, x2, values, context) bind(c)
            import
            integer(c_size_t), value :: count
            real(c_double), intent(in) :: x1(*), x2(*)
            real(c_double), intent(out) :: values(*)
            type(c_ptr), value :: context
        end function
    end interface

    interface
        integer(c_int) function fccs_integral_create(dim, outputs, integral, error) bind(c)
            import
            integer(c_size_t), value :: dim, outputs
            type(c_ptr), intent(out) :: integral
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_integral_destroy(integral) bind(c)
            import
            type(c_ptr), value :: integral
        end subroutine

        subroutine fccs_integral_set_integrand(integral, integrand, context) bind(c)
            import
            type(c_ptr), value :: integral
            procedure(fccs_integrand_fn), optional :: integrand
            type(c_ptr), value :: context
        end subroutine

        subroutine fccs_integral_set_real_integrand(integral, integrand, context) bind(c)
            import
            type(c_ptr), value :: integral
            procedure(fccs_real_integrand_fn), optional :: integrand
            type(c_ptr), value :: context
        end subroutine

        integer(c_int) function fccs_integral_add_values(integral, count, points, values, error) bind(c)
            import
            type(c_ptr), value :: integral
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: points(*)
            complex(c_double_complex), intent(in), optional :: values(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_integral_add_real_values(integral, count, points, values, error) bind(c)
            import
            type(c_ptr), value :: integral
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: points(*), values(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_integral_set_box(integral, lower, upper, error) bind(c)
            import
            type(c_ptr), value :: integral
            real(c_double), intent(in), optional :: lower(*), upper(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_integral_set_breakpoints(integral, j, count, points, error) bind(c)
            import
            type(c_ptr), value :: integral
            integer(c_size_t), value :: j, count
            real(c_double), intent(in), optional :: points(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_integral_set_phase_callback(integral, phase, context) bind(c)
            import
            type(c_ptr), value :: integral
            procedure(fccs_axis_fn), optional :: phase
            type(c_ptr), value :: context
        end subroutine

        subroutine fccs_integral_set_weight_callback(integral, weight, context) bind(c)
            import
            type(c_ptr), value :: integral
            procedure(fccs_axis_fn), optional :: weight
            type(c_ptr), value :: context
        end subroutine

        integer(c_int) function fccs_integral_set_direction(integral, direction, error) bind(c)
            import
            type(c_ptr), value :: integral
            real(c_double), intent(in), optional :: direction(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_integral_set_wavenumbers(integral, count, wavenumbers, error) bind(c)
            import
            type(c_ptr), value :: integral
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: wavenumbers(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_integral_set_mean(integral, mean) bind(c)
            import
            type(c_ptr), value :: integral
            integer(c_int), value :: mean
        end subroutine

        integer(c_int) function fccs_options_create(options, error) bind(c)
            import
            type(c_ptr), intent(out) :: options
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_options_destroy(options) bind(c)
            import
            type(c_ptr), value :: options
        end subroutine

        integer(c_int) function fccs_options_set_level(options, level, error) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: level
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_options_set_tolerance(options, relative, absolute, error) bind(c)
            import
            type(c_ptr), value :: options
            real(c_double), value :: relative, absolute
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_options_set_max_samples(options, samples, error) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int64_t), value :: samples
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_options_set_time_limit(options, seconds, error) bind(c)
            import
            type(c_ptr), value :: options
            real(c_double), value :: seconds
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_options_set_verify(options, verify) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: verify
        end subroutine

        subroutine fccs_options_set_paper(options, paper) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: paper
        end subroutine

        integer(c_int) function fccs_options_set_first_level(options, first, error) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: first
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_options_set_rule(options, rule, count, points, error) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: rule
            integer(c_size_t), value :: count
            integer(c_int64_t), intent(in), optional :: points(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_options_set_seed(options, seed) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int64_t), value :: seed
        end subroutine

        integer(c_int) function fccs_options_set_probes(options, probes, error) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_size_t), value :: probes
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_options_set_batch(options, samples, error) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_size_t), value :: samples
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_options_set_dry_run(options, dry_run) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: dry_run
        end subroutine

        subroutine fccs_options_set_progress(options, progress, context) bind(c)
            import
            type(c_ptr), value :: options
            procedure(fccs_progress_fn), optional :: progress
            type(c_ptr), value :: context
        end subroutine

        integer(c_int) function fccs_options_set_checkpoint_interval(options, seconds, error) bind(c)
            import
            type(c_ptr), value :: options
            real(c_double), value :: seconds
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_integrate(integral, options, result, error) bind(c)
            import
            type(c_ptr), value :: integral, options
            type(c_ptr), intent(out) :: result
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_result_destroy(result) bind(c)
            import
            type(c_ptr), value :: result
        end subroutine

        integer(c_int) function fccs_result_outcome(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        integer(c_int) function fccs_result_rule(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        type(c_ptr) function fccs_result_check(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        integer(c_int) function fccs_result_verified(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        integer(c_int64_t) function fccs_result_samples(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        integer(c_int64_t) function fccs_result_fresh_samples(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        integer(c_size_t) function fccs_result_node_count(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        type(c_ptr) function fccs_result_nodes(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        real(c_double) function fccs_result_seconds(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        integer(c_size_t) function fccs_result_count(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        type(c_ptr) function fccs_result_values(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        type(c_ptr) function fccs_result_errors(result) bind(c)
            import
            type(c_ptr), value :: result
        end function

        integer(c_int) function fccs_helmholtz_create(dim, problem, error) bind(c)
            import
            integer(c_size_t), value :: dim
            type(c_ptr), intent(out) :: problem
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_helmholtz_destroy(problem) bind(c)
            import
            type(c_ptr), value :: problem
        end subroutine

        integer(c_size_t) function fccs_helmholtz_dim(problem) bind(c)
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int) function fccs_helmholtz_set_domain(problem, lower, upper, error) bind(c)
            import
            type(c_ptr), value :: problem
            real(c_double), value :: lower, upper
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_helmholtz_set_medium_callback(problem, medium, context) bind(c)
            import
            type(c_ptr), value :: problem
            procedure(fccs_medium_fn), optional :: medium
            type(c_ptr), value :: context
        end subroutine

        integer(c_int) function fccs_helmholtz_set_medium_table(problem, rows, columns, table, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_size_t), value :: rows, columns
            real(c_double), intent(in), optional :: table(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_medium_table_columns(problem, rows, columns, table, names, &
                error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_size_t), value :: rows, columns
            real(c_double), intent(in), optional :: table(*)
            type(c_ptr), intent(in) :: names(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_helmholtz_set_n0_callback(problem, n0, context) bind(c)
            import
            type(c_ptr), value :: problem
            procedure(fccs_profile_fn), optional :: n0
            type(c_ptr), value :: context
        end subroutine

        subroutine fccs_helmholtz_set_covariance_callback(problem, covariance, context) bind(c)
            import
            type(c_ptr), value :: problem
            procedure(fccs_covariance_fn), optional :: covariance
            type(c_ptr), value :: context
        end subroutine

        subroutine fccs_helmholtz_set_source_callback(problem, source, context) bind(c)
            import
            type(c_ptr), value :: problem
            procedure(fccs_profile_fn), optional :: source
            type(c_ptr), value :: context
        end subroutine

        subroutine fccs_helmholtz_set_weight_callback(problem, weight, context) bind(c)
            import
            type(c_ptr), value :: problem
            procedure(fccs_profile_fn), optional :: weight
            type(c_ptr), value :: context
        end subroutine

        integer(c_int) function fccs_helmholtz_set_left_value(problem, real, imaginary, error) bind(c)
            import
            type(c_ptr), value :: problem
            real(c_double), value :: real, imaginary
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_incident(problem, index, error) bind(c)
            import
            type(c_ptr), value :: problem
            real(c_double), value :: index
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_outer_index(problem, n_inf, error) bind(c)
            import
            type(c_ptr), value :: problem
            real(c_double), value :: n_inf
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_wavenumbers(problem, count, wavenumbers, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: wavenumbers(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_positions(problem, count, x, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: x(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_quantities(problem, count, quantities, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_size_t), value :: count
            integer(c_int), intent(in), optional :: quantities(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_solver(problem, solver, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_int), value :: solver
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_order(problem, order, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_int), value :: order
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_set_elements(problem, cells, degree, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_int64_t), value :: cells
            integer(c_int), value :: degree
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_helmholtz_solve(problem, options, result, error) bind(c)
            import
            type(c_ptr), value :: problem, options
            type(c_ptr), intent(out) :: result
            type(fccs_error), intent(inout), optional :: error
        end function

        real(c_double) function fccs_result_wavenumber(result, index) bind(c)
            import
            type(c_ptr), value :: result
            integer(c_size_t), value :: index
        end function

        real(c_double) function fccs_result_position(result, index) bind(c)
            import
            type(c_ptr), value :: result
            integer(c_size_t), value :: index
        end function

        integer(c_int) function fccs_result_grid_points(result, points) bind(c)
            import
            type(c_ptr), value :: result
            integer(c_int64_t), intent(out) :: points(3)
        end function

        integer(c_int) function fccs_options_set_fortran_communicator(options, handle, error) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: handle
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_request_destroy(request) bind(c)
            import
            type(c_ptr), value :: request
        end subroutine

        integer(c_int) function fccs_request_integral(request, outputs, options, integral, error) bind(c)
            import
            type(c_ptr), value :: request
            integer(c_size_t), value :: outputs
            type(c_ptr), value :: options
            type(c_ptr), intent(out) :: integral
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_request_helmholtz(request, options, problem, error) bind(c)
            import
            type(c_ptr), value :: request, options
            type(c_ptr), intent(out) :: problem
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_request_annotate(request, options, result, error) bind(c)
            import
            type(c_ptr), value :: request, options, result
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_size_t) function fccs_request_dim(request) bind(c)
            import
            type(c_ptr), value :: request
        end function

        subroutine fccs_request_inner_point(request, point) bind(c)
            import
            type(c_ptr), value :: request
            real(c_double), intent(out) :: point(*)
        end subroutine

        subroutine fccs_options_set_sobol(options, sobol) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: sobol
        end subroutine

        type(c_ptr) function fccs_result_sobol(result, index) bind(c)
            import
            type(c_ptr), value :: result
            integer(c_size_t), value :: index
        end function

        subroutine fccs_options_set_interpolant(options, interpolant) bind(c)
            import
            type(c_ptr), value :: options
            integer(c_int), value :: interpolant
        end subroutine

        integer(c_int) function fccs_result_take_surrogate(result, surrogate, error) bind(c)
            import
            type(c_ptr), value :: result
            type(c_ptr), intent(out) :: surrogate
            type(fccs_error), intent(inout), optional :: error
        end function

        subroutine fccs_surrogate_destroy(surrogate) bind(c)
            import
            type(c_ptr), value :: surrogate
        end subroutine

        integer(c_size_t) function fccs_surrogate_dim(surrogate) bind(c)
            import
            type(c_ptr), value :: surrogate
        end function

        integer(c_size_t) function fccs_surrogate_outputs(surrogate) bind(c)
            import
            type(c_ptr), value :: surrogate
        end function

        integer(c_int) function fccs_surrogate_is_real(surrogate) bind(c)
            import
            type(c_ptr), value :: surrogate
        end function

        type(c_ptr) function fccs_surrogate_errors(surrogate) bind(c)
            import
            type(c_ptr), value :: surrogate
        end function

        integer(c_int) function fccs_surrogate_evaluate(surrogate, count, points, values, error) bind(c)
            import
            type(c_ptr), value :: surrogate
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: points(*)
            complex(c_double_complex), intent(out) :: values(*)
            type(fccs_error), intent(inout), optional :: error
        end function

        integer(c_int) function fccs_surrogate_integrate(surrogate, count, wavenumbers, direction, values, &
                error) bind(c)
            import
            type(c_ptr), value :: surrogate
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: wavenumbers(*), direction(*)
            complex(c_double_complex), intent(out) :: values(*)
            type(fccs_error), intent(inout), optional :: error
        end function
    end interface

contains

    ! The cause of the last failure that `error` received.
    function fccs_message(error) result(message)
        type(fccs_error), intent(in), target :: error
        character(:), allocatable :: message
        message = fccs_string(c_loc(error%message))
    end function

    ! A copy of a C string, which is empty for a null pointer.
    function fccs_string(address) result(text)
        type(c_ptr), intent(in) :: address
        character(:), allocatable :: text
        character(kind=c_char), pointer :: letters(:)
        interface
            integer(c_size_t) function c_length(address) bind(c, name='strlen')
                import
                type(c_ptr), value :: address
            end function
        end interface
        text = ''
        if (c_associated(address)) then
            call c_f_pointer(address, letters, [c_length(address)])
            text = repeat(' ', size(letters))
            if (size(letters) > 0) text = transfer(letters, text)
        end if
    end function

    ! Makes `copy` the C form of `text`, and returns its address, or a null pointer if there is no text.
    type(c_ptr) function to_c(text, copy)
        character(*), intent(in), optional :: text
        character(kind=c_char), allocatable, target, intent(out) :: copy(:)
        to_c = c_null_ptr
        if (present(text)) then
            copy = transfer(trim(text) // c_null_char, [c_null_char])
            to_c = c_loc(copy)
        end if
    end function

    function fccs_version() result(answer)
        character(:), allocatable :: answer
        interface
            type(c_ptr) function c_function() bind(c, name='fccs_version')
                import
            end function
        end interface
        answer = fccs_string(c_function())
    end function

    function fccs_integral_set_phase_formula(integral, phase, error) result(answer)
        type(c_ptr), value :: integral
        character(*), intent(in), optional :: phase
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: phase_copy(:)
        interface
            integer(c_int) function c_function(integral, phase, error) bind(c, &
                    name='fccs_integral_set_phase_formula')
                import
                type(c_ptr), value :: integral, phase
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(integral, to_c(phase, phase_copy), error)
    end function

    function fccs_integral_set_weight_formula(integral, weight, error) result(answer)
        type(c_ptr), value :: integral
        character(*), intent(in), optional :: weight
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: weight_copy(:)
        interface
            integer(c_int) function c_function(integral, weight, error) bind(c, &
                    name='fccs_integral_set_weight_formula')
                import
                type(c_ptr), value :: integral, weight
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(integral, to_c(weight, weight_copy), error)
    end function

    function fccs_integral_set_distribution(integral, distribution, error) result(answer)
        type(c_ptr), value :: integral
        character(*), intent(in), optional :: distribution
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: distribution_copy(:)
        interface
            integer(c_int) function c_function(integral, distribution, error) bind(c, &
                    name='fccs_integral_set_distribution')
                import
                type(c_ptr), value :: integral, distribution
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(integral, to_c(distribution, distribution_copy), error)
    end function

    function fccs_integral_define(integral, definition, error) result(answer)
        type(c_ptr), value :: integral
        character(*), intent(in), optional :: definition
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: definition_copy(:)
        interface
            integer(c_int) function c_function(integral, definition, error) bind(c, name='fccs_integral_define')
                import
                type(c_ptr), value :: integral, definition
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(integral, to_c(definition, definition_copy), error)
    end function

    function fccs_integral_set_name(integral, name, error) result(answer)
        type(c_ptr), value :: integral
        character(*), intent(in), optional :: name
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: name_copy(:)
        interface
            integer(c_int) function c_function(integral, name, error) bind(c, name='fccs_integral_set_name')
                import
                type(c_ptr), value :: integral, name
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(integral, to_c(name, name_copy), error)
    end function

    function fccs_options_set_output(options, path, mode, error) result(answer)
        type(c_ptr), value :: options
        character(*), intent(in), optional :: path
        integer(c_int), value :: mode
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: path_copy(:)
        interface
            integer(c_int) function c_function(options, path, mode, error) bind(c, name='fccs_options_set_output')
                import
                type(c_ptr), value :: options, path
                integer(c_int), value :: mode
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(options, to_c(path, path_copy), mode, error)
    end function

    function fccs_options_set_samples_from(options, path, error) result(answer)
        type(c_ptr), value :: options
        character(*), intent(in), optional :: path
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: path_copy(:)
        interface
            integer(c_int) function c_function(options, path, error) bind(c, name='fccs_options_set_samples_from')
                import
                type(c_ptr), value :: options, path
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(options, to_c(path, path_copy), error)
    end function

    function fccs_outcome_name(outcome) result(answer)
        integer(c_int), value :: outcome
        character(:), allocatable :: answer
        interface
            type(c_ptr) function c_function(outcome) bind(c, name='fccs_outcome_name')
                import
                integer(c_int), value :: outcome
            end function
        end interface
        answer = fccs_string(c_function(outcome))
    end function

    function fccs_rule_name(rule) result(answer)
        integer(c_int), value :: rule
        character(:), allocatable :: answer
        interface
            type(c_ptr) function c_function(rule) bind(c, name='fccs_rule_name')
                import
                integer(c_int), value :: rule
            end function
        end interface
        answer = fccs_string(c_function(rule))
    end function

    function fccs_result_note(result, index) result(answer)
        type(c_ptr), value :: result
        integer(c_size_t), value :: index
        character(:), allocatable :: answer
        interface
            type(c_ptr) function c_function(result, index) bind(c, name='fccs_result_note')
                import
                type(c_ptr), value :: result
                integer(c_size_t), value :: index
            end function
        end interface
        answer = fccs_string(c_function(result, index))
    end function

    function fccs_helmholtz_define(problem, definition, error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: definition
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: definition_copy(:)
        interface
            integer(c_int) function c_function(problem, definition, error) bind(c, name='fccs_helmholtz_define')
                import
                type(c_ptr), value :: problem, definition
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(definition, definition_copy), error)
    end function

    function fccs_helmholtz_set_medium_formulas(problem, n0, nj, error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: n0, nj
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: n0_copy(:), nj_copy(:)
        interface
            integer(c_int) function c_function(problem, n0, nj, error) bind(c, &
                    name='fccs_helmholtz_set_medium_formulas')
                import
                type(c_ptr), value :: problem, n0, nj
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(n0, n0_copy), to_c(nj, nj_copy), error)
    end function

    function fccs_helmholtz_set_medium_file(problem, path, error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: path
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: path_copy(:)
        interface
            integer(c_int) function c_function(problem, path, error) bind(c, name='fccs_helmholtz_set_medium_file')
                import
                type(c_ptr), value :: problem, path
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(path, path_copy), error)
    end function

    function fccs_helmholtz_set_medium_file_columns(problem, path, name_count, names, skip_count, skipped, &
            error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: path
        integer(c_size_t), value :: name_count
        type(c_ptr), intent(in) :: names(*)
        integer(c_size_t), value :: skip_count
        type(c_ptr), intent(in) :: skipped(*)
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: path_copy(:)
        interface
            integer(c_int) function c_function(problem, path, name_count, names, skip_count, skipped, error) bind(c, &
                    name='fccs_helmholtz_set_medium_file_columns')
                import
                type(c_ptr), value :: problem, path
                integer(c_size_t), value :: name_count
                type(c_ptr), intent(in) :: names(*)
                integer(c_size_t), value :: skip_count
                type(c_ptr), intent(in) :: skipped(*)
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(path, path_copy), name_count, names, skip_count, skipped, error)
    end function

    function fccs_helmholtz_set_covariance_formula(problem, covariance, error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: covariance
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: covariance_copy(:)
        interface
            integer(c_int) function c_function(problem, covariance, error) bind(c, &
                    name='fccs_helmholtz_set_covariance_formula')
                import
                type(c_ptr), value :: problem, covariance
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(covariance, covariance_copy), error)
    end function

    function fccs_helmholtz_set_distribution(problem, distribution, error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: distribution
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: distribution_copy(:)
        interface
            integer(c_int) function c_function(problem, distribution, error) bind(c, &
                    name='fccs_helmholtz_set_distribution')
                import
                type(c_ptr), value :: problem, distribution
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(distribution, distribution_copy), error)
    end function

    function fccs_helmholtz_set_source_formula(problem, source, error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: source
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: source_copy(:)
        interface
            integer(c_int) function c_function(problem, source, error) bind(c, &
                    name='fccs_helmholtz_set_source_formula')
                import
                type(c_ptr), value :: problem, source
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(source, source_copy), error)
    end function

    function fccs_helmholtz_set_weight_formula(problem, weight, error) result(answer)
        type(c_ptr), value :: problem
        character(*), intent(in), optional :: weight
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: weight_copy(:)
        interface
            integer(c_int) function c_function(problem, weight, error) bind(c, &
                    name='fccs_helmholtz_set_weight_formula')
                import
                type(c_ptr), value :: problem, weight
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(problem, to_c(weight, weight_copy), error)
    end function

    function fccs_quantity_name(quantity) result(answer)
        integer(c_int), value :: quantity
        character(:), allocatable :: answer
        interface
            type(c_ptr) function c_function(quantity) bind(c, name='fccs_quantity_name')
                import
                integer(c_int), value :: quantity
            end function
        end interface
        answer = fccs_string(c_function(quantity))
    end function

    function fccs_solver_name(solver) result(answer)
        integer(c_int), value :: solver
        character(:), allocatable :: answer
        interface
            type(c_ptr) function c_function(solver) bind(c, name='fccs_solver_name')
                import
                integer(c_int), value :: solver
            end function
        end interface
        answer = fccs_string(c_function(solver))
    end function

    function fccs_result_quantity(result, index) result(answer)
        type(c_ptr), value :: result
        integer(c_size_t), value :: index
        character(:), allocatable :: answer
        interface
            type(c_ptr) function c_function(result, index) bind(c, name='fccs_result_quantity')
                import
                type(c_ptr), value :: result
                integer(c_size_t), value :: index
            end function
        end interface
        answer = fccs_string(c_function(result, index))
    end function

    function fccs_request_create(command, request, error) result(answer)
        character(*), intent(in), optional :: command
        type(c_ptr), intent(out) :: request
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: command_copy(:)
        interface
            integer(c_int) function c_function(command, request, error) bind(c, name='fccs_request_create')
                import
                type(c_ptr), value :: command
                type(c_ptr), intent(out) :: request
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(to_c(command, command_copy), request, error)
    end function

    function fccs_request_set(request, name, text, error) result(answer)
        type(c_ptr), value :: request
        character(*), intent(in), optional :: name, text
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: name_copy(:), text_copy(:)
        interface
            integer(c_int) function c_function(request, name, text, error) bind(c, name='fccs_request_set')
                import
                type(c_ptr), value :: request, name, text
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(request, to_c(name, name_copy), to_c(text, text_copy), error)
    end function

    function fccs_request_reserve(request, name, error) result(answer)
        type(c_ptr), value :: request
        character(*), intent(in), optional :: name
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: name_copy(:)
        interface
            integer(c_int) function c_function(request, name, error) bind(c, name='fccs_request_reserve')
                import
                type(c_ptr), value :: request, name
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(request, to_c(name, name_copy), error)
    end function

    function fccs_request_load(request, path, error) result(answer)
        type(c_ptr), value :: request
        character(*), intent(in), optional :: path
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: path_copy(:)
        interface
            integer(c_int) function c_function(request, path, error) bind(c, name='fccs_request_load')
                import
                type(c_ptr), value :: request, path
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(request, to_c(path, path_copy), error)
    end function

    function fccs_request_value(request, name, index) result(answer)
        type(c_ptr), value :: request
        character(*), intent(in), optional :: name
        integer(c_size_t), value :: index
        character(:), allocatable :: answer
        character(kind=c_char), allocatable, target :: name_copy(:)
        interface
            type(c_ptr) function c_function(request, name, index) bind(c, name='fccs_request_value')
                import
                type(c_ptr), value :: request, name
                integer(c_size_t), value :: index
            end function
        end interface
        answer = fccs_string(c_function(request, to_c(name, name_copy), index))
    end function

    function fccs_request_numbers(request, name, count, numbers, error) result(answer)
        type(c_ptr), value :: request
        character(*), intent(in), optional :: name
        integer(c_size_t), intent(out) :: count
        type(c_ptr), intent(out) :: numbers
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: name_copy(:)
        interface
            integer(c_int) function c_function(request, name, count, numbers, error) bind(c, &
                    name='fccs_request_numbers')
                import
                type(c_ptr), value :: request, name
                integer(c_size_t), intent(out) :: count
                type(c_ptr), intent(out) :: numbers
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(request, to_c(name, name_copy), count, numbers, error)
    end function

    function fccs_surrogate_load(path, surrogate, error) result(answer)
        character(*), intent(in), optional :: path
        type(c_ptr), intent(out) :: surrogate
        type(fccs_error), intent(inout), optional :: error
        integer(c_int) :: answer
        character(kind=c_char), allocatable, target :: path_copy(:)
        interface
            integer(c_int) function c_function(path, surrogate, error) bind(c, name='fccs_surrogate_load')
                import
                type(c_ptr), value :: path
                type(c_ptr), intent(out) :: surrogate
                type(fccs_error), intent(inout), optional :: error
            end function
        end interface
        answer = c_function(to_c(path, path_copy), surrogate, error)
    end function
end module

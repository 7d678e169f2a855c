// Prints the integral of exp((1 + 50 i) y) over [-1, 1], with the oscillation in a complex integrand.
#include <fccs/fccs.h>
#include <fccs/helmholtz.h>

#include <cstdio>

int main()
{
    const auto wave = [](size_t count, const double *points, fccs_complex *values, void *) {
        for (size_t n = 0; n < count; n++) {
            values[n] = std::exp(std::complex<double>(1, 50) * points[n]);
        }
        return 0;
    };
    fccs_integral *integral = nullptr;
    fccs_result *result = nullptr;

    if (fccs_integral_create(1, 1, &integral, nullptr) != FCCS_OK) {
        return 1;
    }
    fccs_integral_set_integrand(integral, wave, nullptr);
    if (fccs_integrate(integral, nullptr, &result, nullptr) != FCCS_OK || fccs_result_wavenumber(result, 0) != 0) {
        return 1;
    }
    const std::complex<double> value = fccs_result_values(result)[0];
    std::printf("%.17g%+.17gj\n", value.real(), value.imag());
    fccs_result_destroy(result);
    fccs_integral_destroy(integral);
}

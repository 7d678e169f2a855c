/* formula_muparser FORMULA EXPANDED DIM REPEATS: seconds for one evaluation, here and in muparser.
 *
 * Every coordinate of every point is active, so sparsity gives no help. EXPANDED is the formula with its sums written
 * out, and muparser gets the quicker of its two modes. */
#include <fccs/fccs.h>
extern "C" {
#include "formula/formula.h"
}

#include <muParser.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <numeric>
#include <string>
#include <vector>

namespace
{

const size_t POINTS = 1024;

/* The least time for one point, over trials of at least 10 ms. */
template <typename Sweep> double time_per_point(long repeats, Sweep sweep)
{
    double best = 1e9;

    for (long r = 0; r < repeats; r++) {
        const clock_t start = clock();
        size_t points = 0;
        for (; clock() - start < CLOCKS_PER_SEC / 100; points += 16 * POINTS) {
            for (int s = 0; s < 16; s++) {
                sweep();
            }
        }
        best = std::min(best, double(clock() - start) / CLOCKS_PER_SEC / double(points));
    }
    return best;
}

double time_formula(const char *text, const std::vector<double> &coords, long repeats, std::vector<double> &values)
{
    const size_t dim = coords.size() / POINTS;
    const std::vector<double> centre(dim);
    std::vector<uint32_t> dims(dim);
    fccs_formula *formula = nullptr;
    fccs_integrand *integrand = nullptr;
    fccs_error error;

    if (fccs_formula_parse(text, FCCS_FORMULA_Y | FCCS_FORMULA_D, nullptr, &formula, &error) != FCCS_OK ||
        fccs_integrand_create(1, &formula, dim, &integrand, &error) != FCCS_OK) {
        throw mu::ParserError(error.message);
    }
    std::iota(dims.begin(), dims.end(), 0);
    const fccs_sampler sampler = fccs_integrand_sampler(integrand);
    const fccs_patch patch = {POINTS, dim, dims.data(), coords.data()};
    const fccs_batch batch = {dim, centre.data(), POINTS, 1, &patch, 0, false};
    const double seconds =
        time_per_point(repeats, [&] { sampler.evaluate(sampler.context, &batch, values.data(), &error); });

    fccs_integrand_destroy(integrand);
    fccs_formula_destroy(formula);
    return seconds;
}

double time_muparser(const char *text, std::vector<double> &coords, long repeats, std::vector<double> &values)
{
    const size_t dim = coords.size() / POINTS;
    std::vector<double> point(dim);
    mu::Parser single;
    mu::Parser bulk;

    for (size_t j = 0; j < dim; j++) {
        single.DefineVar("y" + std::to_string(j + 1), &point[j]);
        bulk.DefineVar("y" + std::to_string(j + 1), &coords[j * POINTS]);
    }
    single.SetExpr(text);
    bulk.SetExpr(text);
    const double in_bulk = time_per_point(repeats, [&] { bulk.Eval(values.data(), POINTS); });

    return std::min(in_bulk, time_per_point(repeats, [&] {
                        for (size_t p = 0; p < POINTS; p++) {
                            for (size_t j = 0; j < dim; j++) {
                                point[j] = coords[j * POINTS + p];
                            }
                            values[p] = single.Eval();
                        }
                    }));
}

void compare(char **argv)
{
    const long repeats = std::stol(argv[4]);
    std::vector<double> coords(std::stoul(argv[3]) * POINTS);
    std::vector<double> ours(POINTS);
    std::vector<double> theirs(POINTS);

    for (size_t c = 0; c < coords.size(); c++) {
        coords[c] = 2 * fccs_uniform(1, c) - 1;
    }
    const double our_time = time_formula(argv[1], coords, repeats, ours);
    const double their_time = time_muparser(argv[2], coords, repeats, theirs);

    printf("{\"ours\": %g, \"theirs\": %g, \"our_value\": %.17g, \"their_value\": %.17g}\n", our_time, their_time,
           std::accumulate(ours.begin(), ours.end(), 0.0), std::accumulate(theirs.begin(), theirs.end(), 0.0));
}

} // namespace

int main(int argc, char **argv)
{
    try {
        if (argc == 5) {
            compare(argv);
            return 0;
        }
        fprintf(stderr, "usage: formula_muparser FORMULA EXPANDED DIM REPEATS\n");
    } catch (const mu::ParserError &error) {
        fprintf(stderr, "%s\n", error.GetMsg().c_str());
    }
    return 1;
}

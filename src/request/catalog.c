#include "request/catalog.h"

#include <string.h>

const char fccs_purpose[] = "oscillatory integrals in many dimensions, and waves in random media";

const fccs_command_entry fccs_commands[FCCS_COMMANDS] = {
    [FCCS_COMMAND_INTEGRATE] =
        {"integrate", "[PROBLEM.ini] [OPTIONS]", "Integrate f(y) exp(i k g(y)) over a box",
         "Integrates f(y) exp(i k g(y)) over a box, or under a distribution, by the Filon-Clenshaw-Curtis-Smolyak "
         "rule. The phase g is a.y, or any sum of terms in one variable each. "
         "One set of samples of f serves every wavenumber k.",
         "fccs integrate --f 'cos(2*y1*y2*y3)' --k 101.53 --a 1,1,1\n"
         "fccs integrate --f 'exp(y1*y2)' --box 0:1 --k 0:100:11 --a 1/j --csv\n"
         "fccs integrate --f 'exp(y1)' --phase 'y1^2' --k 1:1e6:7:log\n"},
    [FCCS_COMMAND_HELMHOLTZ] =
        {"helmholtz", "[PROBLEM.ini] [OPTIONS]", "Find statistics of a wave in a random medium",
         "Finds statistics of the solution of u'' + k^2 n^2 u = F on (A, B), with an incident wave or u(A) given, and "
         "u'(B) = i k n_inf u(B). The index is n = n0(x) + sum of nj(j, x) y_j. By default the interval is (0, 1), and "
         "each y_j is uniform on [-1, 1].",
         "fccs helmholtz --n0 1.38+0.01i --k 20 --incident 1 --quantity reflectance\n"
         "fccs helmholtz --dim 4 --k 64 --nj 'exp(-j)*sin(j*pi*x)' --source x\n"
         "fccs helmholtz model.ini --k 64,1e4 --quantity mean,variance --output run.h5\n"
         "mpirun -n 64 fccs helmholtz model.ini --solver fem --rule gauss --points 50\n"},
    [FCCS_COMMAND_SHOW] = {"show", "RUN.h5 [OPTIONS]", "Summarise a stored run, or export its results",
                           "Summarises a finished or interrupted run that --output stored.",
                           "fccs show run.h5\nfccs show run.h5 --csv results.csv\n"},
    [FCCS_COMMAND_PLOT] = {"plot", "RUN.h5 [ARGUMENTS]", "Draw a stored run",
                           "Draws a stored run with the fccs Python package. 'fccs plot --help' lists its arguments.",
                           ""},
    [FCCS_COMMAND_COMPLETION] = {"completion", "bash|zsh|fish", "Print a shell completion script",
                                 "Prints the script that completes commands and options in a shell.",
                                 "source <(fccs completion bash)\n"},
    [FCCS_COMMAND_MANUAL] = {"manual", "", "Print the manual page", "Prints the manual page in roff.",
                             "fccs manual | man -l -\n"},
};

#define INTEGRAND(traits) FCCS_IN_INTEGRATE, (traits), "The integral"
#define SIMULATOR(traits) FCCS_IN_INTEGRATE, (traits), "Samples from another program"
#define WAVE(traits) FCCS_IN_HELMHOLTZ, (traits), "The wave and its medium"
#define SOLVER(traits) FCCS_IN_HELMHOLTZ, (traits), "Quantities and solver"
#define TABLE(traits) FCCS_IN_RUNS, (traits), "Tables"
#define NAMES(traits) FCCS_IN_RUNS, (traits), "Named parts of formulas"
#define LAWS(traits) FCCS_IN_RUNS, (traits), "Random variables"
#define SIZE(traits) FCCS_IN_RUNS, (traits), "Dimension and wavenumbers"
#define RULE(traits) FCCS_IN_RUNS, (traits), "The rule"
#define COST(traits) FCCS_IN_RUNS, (traits), "Cost"
#define RUN_OUTPUT(traits) FCCS_IN_RUNS, (traits), "Output"
#define INTEGRAL_OUTPUT(traits) FCCS_IN_INTEGRATE, (traits), "Output"
#define OUTPUT(traits) FCCS_IN_RUNS | FCCS_IN_SHOW, (traits), "Output"

const fccs_option_entry fccs_option_table[FCCS_OPTIONS] = {
    [FCCS_OPT_F] = {"f", "FORMULA", INTEGRAND(FCCS_REPEATS),
                    "The integrand, in y1, y2, ... or y[j]. Repeat it for several outputs."},
    [FCCS_OPT_PLUGIN] = {"plugin", "LIB.so:SYMBOL", INTEGRAND(FCCS_PATH),
                         "A compiled integrand instead: int SYMBOL(size_t count, const double *points, double "
                         "_Complex *values, void *context). The context points to two size_t, the dimension and the "
                         "number of outputs."},
    [FCCS_OPT_OUTPUTS] = {"outputs", "N", INTEGRAND(0),
                          "The number of outputs of the plugin. Default: what its size_t SYMBOL_outputs(size_t dim) "
                          "returns, or 1 if it has none."},
    [FCCS_OPT_A] = {"a", "LIST|FORMULA", INTEGRAND(0),
                    "The phase direction: d numbers, one number for all, or a formula in j."},
    [FCCS_OPT_PHASE] = {"phase", "FORMULA", INTEGRAND(0),
                        "The g of an oscillator exp(i k g(y)) instead: a real sum of terms in one variable each."},
    [FCCS_OPT_WEIGHT] = {"weight", "FORMULA", INTEGRAND(0),
                         "Multiplies f by a real product of factors in one variable each, which costs no samples. They "
                         "may be singular at limits and breakpoints."},
    [FCCS_OPT_BOX] = {"box", "LO:HI[,LO:HI...]", INTEGRAND(0),
                      "One interval for all dimensions, or d of them. Default -1:1. Reversed limits change the sign. A "
                      "limit may be inf or -inf, and points between the limits, as in -1:0.3:1, are breakpoints."},
    [FCCS_OPT_MEAN] = {"mean", NULL, INTEGRAND(0), "Divide by the volume of the box."},

    [FCCS_OPT_WRITE_NODES] =
        {"write-nodes", "FILE", SIMULATOR(FCCS_PATH),
         "Write numbered nodes and stop: all those of a fixed rule, or those that an adaptive rule needs next, given "
         "--values. HDF5 if FILE ends in .h5 or .hdf5, else CSV; - is standard output."},
    [FCCS_OPT_VALUES] = {"values", "FILE...", SIMULATOR(FCCS_PATH | FCCS_REPEATS | FCCS_MANY),
                         "Take f at those nodes from tables (text, HDF5 or .npy) with a column 'node' and one for each "
                         "output. Columns NAME_re and NAME_im make a complex output, and y1, y2, ... are checked "
                         "against the nodes. An adaptive rule takes the tables of all its rounds so far."},

    [FCCS_OPT_DOMAIN] = {"domain", "A:B", WAVE(0),
                         "The interval. Every x is in its units, and k in their inverse. Default 0:1."},
    [FCCS_OPT_N0] = {"n0", "FORMULA", WAVE(0),
                     "The index at y = 0, in x. A positive imaginary part absorbs. Default 1."},
    [FCCS_OPT_NJ] = {"nj", "FORMULA", WAVE(0), "The coefficient of y_j in the index, in j and x."},
    [FCCS_OPT_COVARIANCE] =
        {"covariance", "FORMULA", WAVE(0),
         "The covariance of the index, in x1 and x2. Its --dim leading Karhunen-Loeve modes are the nj."},
    [FCCS_OPT_MEDIUM] = {"medium", "FILE", WAVE(FCCS_PATH),
                         "The index from a table (text, HDF5 or .npy) of x, n0, n1, ..., nd that covers the domain."},
    [FCCS_OPT_SOURCE] = {"source", "FORMULA", WAVE(0), "F(x), real or complex. Default 0."},
    [FCCS_OPT_INCIDENT] = {"incident", "N", WAVE(0), "A unit wave arrives from the left, out of a medium of index N."},
    [FCCS_OPT_U_LEFT] = {"u-left", "Z", WAVE(0), "u(A) instead, real or complex. Default 1."},
    [FCCS_OPT_N_INF] = {"n-inf", "N", WAVE(0), "The index beyond x = B. Default 1."},

    [FCCS_OPT_X] = {"x", "LIST", SOLVER(0), "Where u is observed, in [A, B]. Default B."},
    [FCCS_OPT_QUANTITY] = {"quantity", "LIST", SOLVER(0),
                           "Any of mean (the default), square E[u^2], intensity E[|u|^2], variance E[|u - Eu|^2], "
                           "and l2 and h1, the mean inner products of u with g. With --incident also reflection E[r], "
                           "transmission E[t], reflectance E[|r|^2] and transmittance (n_inf/N) E[|t|^2]."},
    [FCCS_OPT_G] = {"g", "FORMULA", SOLVER(0), "The function g(x) of l2 and h1."},
    [FCCS_OPT_SOLVER] = {"solver", "auto|asymptotic|fem", SOLVER(FCCS_CHOICE),
                         "Default auto, which is accurate at every k. With fem, options with a single dash, such as "
                         "-log_view, go to PETSc."},
    [FCCS_OPT_ORDER] = {"order", "M", SOLVER(0), "The order of the asymptotic solver. Default 1."},
    [FCCS_OPT_CELLS] = {"cells", "N", SOLVER(0), "The cells of a uniform mesh for fem. Default: chosen for k."},
    [FCCS_OPT_DEGREE] = {"degree", "P", SOLVER(0), "The degree of the elements for fem. Default: chosen for k."},

    [FCCS_OPT_COLUMNS] = {"columns", "LIST", TABLE(0),
                          "Names for all the columns of a table, in place of its header: node,re,im for values, or "
                          "x,n0,n1,n2 for a medium. A - leaves a column out."},
    [FCCS_OPT_SKIP_COLUMNS] = {"skip-columns", "LIST", TABLE(0),
                               "The columns of a table, or its HDF5 datasets, to leave out, by name."},

    [FCCS_OPT_DEFINE] = {"define", "NAME=FORMULA", NAMES(FCCS_REPEATS),
                         "A named part that later definitions and any formula may use. Repeat it for more."},

    [FCCS_OPT_DISTRIBUTION] = {"distribution", "LIST", LAWS(0),
                               "Take the expectation under one law for all variables, or d of them: uniform(lo,hi), "
                               "normal(mean,sd), truncnormal(mean,sd,lo,hi), lognormal(mu,sigma), beta(alpha,beta), "
                               "beta(alpha,beta,lo,hi), gamma(shape,scale), exponential(rate) or "
                               "triangular(lo,mode,hi). Parameters may use j. A medium takes the bounded ones."},

    [FCCS_OPT_DIM] = {"dim", "D", SIZE(0),
                      "The number of dimensions. Default: the length of a list given, else the highest yN used, or "
                      "the modes in a medium's table."},
    [FCCS_OPT_K] = {"k", "LIST", SIZE(0), "The wavenumbers. An integral's may be 0, which is its default."},

    [FCCS_OPT_TOL] = {"tol", "T", RULE(0),
                      "Refine until every result has error <= max(T |value|, A). This is the default, with T = 1e-8."},
    [FCCS_OPT_ABS_TOL] = {"abs-tol", "A", RULE(0), "The absolute tolerance. Default 0. With --tol 0 it alone counts."},
    [FCCS_OPT_LEVEL] = {"level", "R", RULE(0), "Apply the standard Smolyak rule of maximum level R instead."},
    [FCCS_OPT_RULE] = {"rule", "auto|sparse|train|gauss|lattice", RULE(FCCS_CHOICE),
                       "Default auto: the adaptive sparse grid, or the adaptive tensor train where that promises to be "
                       "cheaper. The tensor Gauss rule and the randomly shifted lattice must resolve the oscillation."},
    [FCCS_OPT_POINTS] = {"points", "N", RULE(0),
                         "The points in each dimension for gauss (or a list of d), or in all for lattice."},
    [FCCS_OPT_PAPER] = {"paper", NULL, RULE(0),
                        "Use the method exactly as published, with --tol as its tau. Its error is no bound."},
    [FCCS_OPT_FIRST_LEVEL] = {"first-level", "midpoint|endpoints", RULE(FCCS_CHOICE),
                              "The first level of the sparse rule. Default midpoint."},
    [FCCS_OPT_SEED] = {"seed", "N", RULE(0),
                       "Seeds the shifts of a lattice and the check points of the adaptive rule."},
    [FCCS_OPT_PROBES] = {"probes", "N", RULE(0),
                         "The random points at which the adaptive rule checks itself. More find narrower features."},
    [FCCS_OPT_VERIFY] = {"verify", NULL, RULE(0),
                         "Compute the results again by the most independent method that is affordable, and compare."},
    [FCCS_OPT_SOBOL] = {"sobol", NULL, RULE(0),
                        "Also find the variance and the Sobol indices of f, or of each intensity, reflectance and "
                        "transmittance, to the tolerance."},

    [FCCS_OPT_MAX_SAMPLES] = {"max-samples", "N", COST(0),
                              "The most samples to take. The adaptive rule's default is 1e7."},
    [FCCS_OPT_TIME_LIMIT] = {"time-limit", "T", COST(0),
                             "Stop after T seconds. Also 90s, 20m, 1h30m, 2d, MM:SS, HH:MM:SS or D-HH:MM:SS."},
    [FCCS_OPT_BATCH] = {"batch", "N", COST(0),
                        "The most samples in one unit of work. Lower it if a sample takes seconds."},
    [FCCS_OPT_DRY_RUN] = {"dry-run", NULL, COST(0), "Check the input, count nodes and memory, and sample nothing."},

    [FCCS_OPT_OUTPUT] = {"output", "FILE.h5", RUN_OUTPUT(FCCS_PATH), "Store the run and its checkpoints."},
    [FCCS_OPT_RESUME] = {"resume", NULL, RUN_OUTPUT(0),
                         "Continue or refine the run in that file, or start it if there is no file."},
    [FCCS_OPT_INTERPOLANT] = {"interpolant", NULL, INTEGRAL_OUTPUT(0),
                              "Store the interpolant of f too, for C and Python to evaluate and integrate."},
    [FCCS_OPT_CHECKPOINT_INTERVAL] = {"checkpoint-interval", "T", RUN_OUTPUT(0),
                                      "The time between checkpoints. Default 5m."},
    [FCCS_OPT_SAMPLES_FROM] = {"samples-from", "FILE.h5", FCCS_IN_INTEGRATE, FCCS_PATH, "Output",
                               "Start from the samples of a stored adaptive run of the same f on the same axes. k, the "
                               "phase and the tolerance may differ, and the file is only read."},
    [FCCS_OPT_FORCE] = {"force", NULL, OUTPUT(0), "Overwrite files that exist."},
    [FCCS_OPT_JSON] = {"json", NULL, OUTPUT(0), "Print JSON, and nothing else, on standard output."},
    [FCCS_OPT_CSV] = {"csv", "[FILE.csv]", OUTPUT(FCCS_PATH | FCCS_OPTIONAL),
                      "Export the results as CSV, to a file or to standard output."},
    [FCCS_OPT_QUIET] = {"quiet", NULL, RUN_OUTPUT(0), "Show no progress."},
    [FCCS_OPT_PROGRESS] = {"progress", NULL, RUN_OUTPUT(0),
                           "Log progress now and then, even if standard error is not a terminal."},
};

const fccs_topic fccs_topics[] = {
    {"Options", "A problem file has lines of key = value, whose keys are the long options without the dashes. Options "
                "override the file, and --flag=no turns off a flag. Any number may be a constant formula, such as "
                "16*pi+1. Lists are comma-separated, and in --k and --x, LO:HI:COUNT is an evenly spaced list, and "
                "LO:HI:COUNT:log one that is evenly spaced in the logarithm."},
    {"Formulas",
     "+ - * / ^, pi, i, d, the usual functions (sin, exp, log, sqrt, abs, erf, min, max, sinc, besselj and more), "
     "sum(j,LO,HI,BODY) and prod(j,LO,HI,BODY). Quote them in the shell."},
    {"Parallel runs",
     "Start fccs with mpirun or srun --mpi=pmix. The results are the same to the bit on any number of "
     "ranks, if the nodes are of one kind. SIGUSR1, SIGTERM and SIGINT store a checkpoint and end the run."},
    {"Exit status", "0: The tolerance is met, or a fixed rule was applied.\n"
                    "1: The run failed.\n"
                    "2: Bad input.\n"
                    "3: The tolerance is not met, or --verify disagrees. Values are still given.\n"
                    "4: Interrupted. With --output, --resume continues the run.\n"
                    "5: Waiting for the values at more nodes. Evaluate them, and run again."},
    {"Environment", "FCCS_MPI=0 runs alone even under a launcher, and FCCS_MPI=1 starts MPI under a launcher that fccs "
                    "does not recognise. FCCS_PYTHON names the interpreter for 'fccs plot'."},
    {NULL, NULL},
};

fccs_command fccs_command_find(const char *name)
{
    fccs_command command = 0;

    while (command < FCCS_COMMANDS && strcmp(fccs_commands[command].name, name) != 0) {
        command++;
    }
    return command;
}

fccs_option fccs_option_find(const char *name, size_t length)
{
    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        if (strlen(fccs_option_table[option].name) == length &&
            memcmp(fccs_option_table[option].name, name, length) == 0) {
            return option;
        }
    }
    return FCCS_OPTIONS;
}

fccs_keyword fccs_option_keyword(fccs_option option)
{
    const char *name = fccs_option_table[option].name;
    fccs_keyword keyword = {""};

    for (size_t n = 0; name[n] != '\0' && n + 1 < sizeof keyword.text; n++) {
        keyword.text[n] = (char)(name[n] == '-' ? '_' : name[n]);
    }
    return keyword;
}

fccs_option fccs_option_find_keyword(const char *keyword, size_t length)
{
    fccs_keyword name;

    if (length > sizeof name.text) {
        return FCCS_OPTIONS;
    }
    for (size_t n = 0; n < length; n++) {
        name.text[n] = (char)(keyword[n] == '_' ? '-' : keyword[n]);
    }
    return fccs_option_find(name.text, length);
}

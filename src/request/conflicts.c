/* Which options exclude or need each other. */
#include "request/request.h"

enum {
    MOST_CONDITIONS = 3
};

typedef enum {
    ANY_RULE,
    FIXED_RULE,
    ADAPTIVE_RULE
} rule_kind;

/* Holds if the option is given with a rule of this kind, and has this value unless that is NULL. Unused ones are zero.
 */
typedef struct {
    bool used;
    fccs_option option;
    const char *value;
    rule_kind rule;
} condition;

/* clang-format off */
#define HAS(name) {true, FCCS_OPT_##name, NULL, ANY_RULE}
#define IS(name, text) {true, FCCS_OPT_##name, (text), ANY_RULE}
#define WITH(rule, name) {true, FCCS_OPT_##name, NULL, (rule)}
/* clang-format on */
#define OTHER_RULE IS(RULE, "gauss"), IS(RULE, "lattice")

/* `subject` goes with none of `others`. */
typedef struct {
    unsigned commands;
    condition subject;
    condition others[MOST_CONDITIONS];
    const char *reason;
} exclusion;

static const exclusion exclusions[] = {
    {FCCS_IN_RUNS, HAS(LEVEL), {HAS(TOL), HAS(ABS_TOL), HAS(PROBES)}, "a rule is either fixed or adaptive"},
    {FCCS_IN_RUNS, HAS(LEVEL), {OTHER_RULE, IS(RULE, "train")}, "only the sparse rule has levels"},
    {FCCS_IN_RUNS, HAS(FIRST_LEVEL), {OTHER_RULE, IS(RULE, "train")}, "only the sparse rule has levels"},
    {FCCS_IN_INTEGRATE, HAS(TOL), {OTHER_RULE}, "that rule is not adaptive"},
    {FCCS_IN_RUNS, HAS(ABS_TOL), {OTHER_RULE}, "that rule is not adaptive"},
    {FCCS_IN_RUNS, HAS(PROBES), {OTHER_RULE}, "that rule is not adaptive"},
    {FCCS_IN_RUNS, HAS(PAPER), {OTHER_RULE, IS(RULE, "train")}, "the published method is the sparse rule"},
    {FCCS_IN_RUNS, HAS(PAPER), {HAS(ABS_TOL), HAS(PROBES)}, "the published method has only `tol`, its tau"},
    {FCCS_IN_RUNS, HAS(PAPER), {IS(SOLVER, "auto"), IS(SOLVER, "fem")}, "the published method is asymptotic"},
    {FCCS_IN_RUNS, HAS(F), {HAS(PLUGIN), HAS(VALUES)}, "each gives the integrand"},
    {FCCS_IN_RUNS, HAS(PLUGIN), {HAS(VALUES)}, "each gives the integrand"},
    {FCCS_IN_RUNS, HAS(PHASE), {HAS(A)}, "each gives the phase"},
    {FCCS_IN_RUNS, HAS(DISTRIBUTION), {HAS(BOX)}, "each law has its own range"},
    {FCCS_IN_RUNS, HAS(MEDIUM), {HAS(N0), HAS(NJ), HAS(COVARIANCE)}, "each gives the index"},
    {FCCS_IN_RUNS, HAS(COVARIANCE), {HAS(NJ)}, "each gives the random terms"},
    {FCCS_IN_RUNS, HAS(INCIDENT), {HAS(U_LEFT)}, "each gives the condition on the left"},
    {FCCS_IN_RUNS, WITH(FIXED_RULE, WRITE_NODES), {HAS(OUTPUT), HAS(JSON), HAS(CSV)}, "writing nodes gives no results"},
    {FCCS_IN_RUNS,
     WITH(ADAPTIVE_RULE, WRITE_NODES),
     {HAS(F), HAS(PLUGIN)},
     "without a fixed rule, nodes are written for an integrand that `values` gives"},
    {FCCS_IN_RUNS, IS(WRITE_NODES, "-"), {HAS(JSON), IS(CSV, "-")}, "both use standard output"},
    {FCCS_IN_RUNS, HAS(WRITE_NODES), {HAS(DRY_RUN)}, "a dry run writes nothing"},
    {FCCS_IN_RUNS,
     WITH(FIXED_RULE, VERIFY),
     {HAS(VALUES), HAS(WRITE_NODES)},
     "a second rule needs f at nodes of its own"},
    {FCCS_IN_RUNS, HAS(SAMPLES_FROM), {HAS(LEVEL), OTHER_RULE}, "only the adaptive rules keep their samples"},
    {FCCS_IN_RUNS, HAS(SAMPLES_FROM), {HAS(VALUES), HAS(WRITE_NODES)}, "tables of values serve any k by themselves"},
    {FCCS_IN_RUNS, HAS(RESUME), {HAS(FORCE)}, "one keeps the stored run and the other discards it"},
    {FCCS_IN_RUNS, HAS(QUIET), {HAS(PROGRESS)}, "one hides progress and the other shows it"},
    {FCCS_IN_RUNS | FCCS_IN_SHOW, HAS(JSON), {IS(CSV, "-")}, "both use standard output, unless `csv` names a file"},
};

/* `subject` needs one of `any`. */
typedef struct {
    condition subject;
    condition any[MOST_CONDITIONS];
    bool detail; /* a file's `subject` is dropped, not refused, if the command line overrules `any` */
    const char *wanted;
} dependency;

static const dependency dependencies[] = {
    {HAS(POINTS), {OTHER_RULE}, true, "`rule=\"gauss\"` or `rule=\"lattice\"`"},
    {IS(RULE, "gauss"), {HAS(POINTS)}, false, "`points=N`, the number in each dimension"},
    {IS(RULE, "lattice"), {HAS(POINTS)}, false, "`points=N`, the number in all"},
    {HAS(ORDER), {IS(SOLVER, "asymptotic"), HAS(PAPER)}, true, "`solver=\"asymptotic\"`"},
    {HAS(CELLS), {IS(SOLVER, "fem")}, true, "`solver=\"fem\"`"},
    {HAS(DEGREE), {IS(SOLVER, "fem")}, true, "`solver=\"fem\"`"},
    {HAS(OUTPUTS), {HAS(PLUGIN)}, true, "`plugin`"},
    {HAS(COLUMNS), {HAS(VALUES), HAS(MEDIUM)}, true, "a table: `values` or `medium`"},
    {HAS(SKIP_COLUMNS), {HAS(VALUES), HAS(MEDIUM)}, true, "a table: `values` or `medium`"},
    {HAS(RESUME), {HAS(OUTPUT)}, true, "`output=\"FILE.h5\"`"},
    {HAS(CHECKPOINT_INTERVAL), {HAS(OUTPUT)}, true, "`output=\"FILE.h5\"`"},
    {HAS(FORCE), {HAS(OUTPUT), HAS(CSV), HAS(WRITE_NODES)}, true, "a file to write, such as `output=\"FILE.h5\"`"},
};

static bool holds(const fccs_request *request, condition test)
{
    if (test.rule != ANY_RULE && (test.rule == FIXED_RULE) != fccs_request_is_fixed(request)) {
        return false;
    }
    return test.used && (test.value == NULL ? fccs_request_has(request, test.option)
                                            : fccs_request_is(request, test.option, test.value));
}

static size_t line_of(const fccs_request *request, condition test)
{
    return request->given[test.option]->line;
}

/* `rule="gauss"`, or "rule = gauss (model.ini:4)". */
static const char *describe(fccs_request *request, condition test)
{
    const char *name = fccs_option_table[test.option].name;
    const char *value = test.value == NULL || strcmp(test.value, "-") == 0 ? "" : test.value;

    if (line_of(request, test) == 0) {
        return fccs_request_format(request, *value == '\0' ? "`%s`" : "`%s=\"%s\"`",
                                   fccs_option_keyword(test.option).text, value);
    }
    return fccs_request_format(request, "%s%s%s (%s:%zu)", name, *value == '\0' ? "" : " = ", value, request->operand,
                               line_of(request, test));
}

static void drop(fccs_request *request, fccs_option option)
{
    request->given[option] = NULL;
    request->overruled[option] = true;
}

/* Drops keys in favour of the command line, or if `strict` refuses what is left. Two passes let an option settle a
 * conflict inside the file. */
static fccs_status exclude(fccs_request *request, const exclusion *rule, bool strict, fccs_error *error)
{
    for (size_t n = 0; n < MOST_CONDITIONS && (rule->commands & (1U << request->command)); n++) {
        const condition other = rule->others[n];
        if (!holds(request, rule->subject) || !holds(request, other)) {
            continue;
        }
        if (strict) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s conflicts with %s: %s; give only one",
                             describe(request, rule->subject), describe(request, other), rule->reason);
        }
        if ((line_of(request, rule->subject) == 0) != (line_of(request, other) == 0)) {
            drop(request, line_of(request, other) == 0 ? rule->subject.option : other.option);
        }
    }
    return FCCS_OK;
}

static fccs_status depend(fccs_request *request, const dependency *rule, fccs_error *error)
{
    bool overruled = false;

    if (!holds(request, rule->subject)) {
        return FCCS_OK;
    }
    for (size_t n = 0; n < MOST_CONDITIONS && rule->any[n].used; n++) {
        if (holds(request, rule->any[n])) {
            return FCCS_OK;
        }
        overruled = overruled || request->overruled[rule->any[n].option];
    }
    if (rule->detail && overruled && line_of(request, rule->subject) != 0) {
        drop(request, rule->subject.option);
        return FCCS_OK;
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s needs %s", describe(request, rule->subject), rule->wanted);
}

fccs_status fccs_request_reconcile(fccs_request *request, fccs_error *error)
{
    const size_t count = sizeof exclusions / sizeof *exclusions;

    for (size_t n = 0; n < 2 * count; n++) {
        FCCS_TRY(exclude(request, &exclusions[n % count], n >= count, error));
    }
    for (size_t n = 0; n < sizeof dependencies / sizeof *dependencies; n++) {
        FCCS_TRY(depend(request, &dependencies[n], error));
    }
    if (request->petsc_count > 0 && !fccs_request_is(request, FCCS_OPT_SOLVER, "fem")) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "'%.60s' would go to PETSc, which only `solver=\"fem\"` uses",
                         request->petsc_words[0]);
    }
    return FCCS_OK;
}

/* study: lists the families of the reliability study.
 * study FAMILY SEED FIRST COUNT BUDGET RULE: runs those cases of a family, and lists what happened. FAMILY is its
 * position in the list, and RULE a value of fccs_rule. Both lists are JSON. */
#include "../study/families.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static void list_families(void)
{
    for (size_t n = 0; n < STUDY_FAMILIES; n++) {
        printf("%c{\"name\": \"%s\", \"smooth\": %s, \"cases\": %d}\n", n == 0 ? '[' : ',', study_families[n].name,
               study_families[n].smooth ? "true" : "false", study_families[n].cases);
    }
    puts("]");
}

int main(int argc, char **argv)
{
    uint64_t given[6] = {0};

    if (argc == 1) {
        list_families();
        return 0;
    }
    for (int n = 1; n < argc && n <= 6; n++) {
        given[n - 1] = strtoull(argv[n], NULL, 10);
    }
    if (argc != 7 || given[0] >= STUDY_FAMILIES || given[3] == 0) {
        fprintf(stderr, "usage: study [FAMILY SEED FIRST COUNT BUDGET RULE]\n");
        return 2;
    }
    for (uint64_t number = given[2]; number < given[2] + given[3]; number++) {
        study_case c = {.budget = given[4], .rule = (fccs_rule)given[5]};
        const bool ran = study_run(&study_families[given[0]], given[1], number, &c);
        if (!ran) {
            fprintf(stderr, "case %" PRIu64 " failed: %s\n", number, c.failure.message);
        }
        printf("%c{\"case\": %" PRIu64 ", \"dim\": %zu, \"k\": %g, \"tolerance\": %g, \"status\": \"%s\", "
               "\"samples\": %" PRIu64 ", \"size\": %g, \"reported\": %g, \"actual\": %g}\n",
               number == given[2] ? '[' : ',', number, c.dim, c.k, c.tolerance,
               ran ? fccs_outcome_name(c.outcome) : "failed", c.samples, c.size, c.reported, c.actual);
    }
    puts("]");
    return 0;
}

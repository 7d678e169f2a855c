/* genz SEED FIRST COUNT BUDGET: runs those cases of the study, and prints a JSON list of what happened. */
#include "genz.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 5) {
        fprintf(stderr, "usage: genz SEED FIRST COUNT BUDGET\n");
        return 2;
    }
    const uint64_t first = strtoull(argv[2], NULL, 10);
    for (uint64_t number = first; number < first + strtoull(argv[3], NULL, 10); number++) {
        genz_case g = genz_draw(strtoull(argv[1], NULL, 10), number);
        genz_verdict v;
        if (!genz_run(&g, strtoull(argv[4], NULL, 10), &v)) {
            fprintf(stderr, "case %" PRIu64 " failed\n", number);
            return 1;
        }
        printf("%c{\"case\": %" PRIu64
               ", \"family\": %d, \"dim\": %zu, \"k\": %g, \"tolerance\": %g, \"status\": \"%s\", "
               "\"samples\": %" PRIu64 ", \"size\": %g, \"reported\": %g, \"actual\": %g}\n",
               number == first ? '[' : ',', number, g.family, g.dim, g.k, g.tolerance, fccs_outcome_name(v.outcome),
               v.samples, v.size, v.reported, v.actual);
    }
    puts("]");
    return 0;
}

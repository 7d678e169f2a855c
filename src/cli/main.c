#include "cli/program.h"

int main(int argc, char **argv)
{
    return fccs_program_run(argc, argv);
}

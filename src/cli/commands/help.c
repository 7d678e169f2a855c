/* --help, from the catalog. */
#include "cli/commands/commands.h"

enum {
    WIDTH = 80,
    HELP_COLUMN = 24
};

/* Continues a line that has reached `column`, and starts further ones at `indent`. */
static void print_wrapped(const char *text, int column, int indent, FILE *out)
{
    bool first = true;

    while (*text != '\0') {
        const int length = (int)strcspn(text, " \n");
        if (first ? column > 0 && column + 2 > indent : column + 1 + length > WIDTH) {
            fputc('\n', out);
            column = 0;
        }
        const int gap = first || column == 0 ? indent - column : 1;
        column += fprintf(out, "%*s%.*s", gap, "", length, text);
        first = text[length] == '\n';
        text += length + (text[length] != '\0');
    }
    fputc('\n', out);
}

static void print_examples(const char *examples, FILE *out)
{
    for (const char *end = strchr(examples, '\n'); end != NULL; end = strchr(examples, '\n')) {
        fprintf(out, "  %.*s\n", (int)(end - examples), examples);
        examples = end + 1;
    }
}

static void print_options(fccs_command command, FILE *out)
{
    const char *group = "";

    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        const fccs_option_entry *entry = &fccs_option_table[option];
        if (!fccs_option_applies(option, command)) {
            continue;
        }
        if (strcmp(group, entry->group) != 0) {
            group = entry->group;
            fprintf(out, "\n%s:\n", group);
        }
        const int column = fprintf(out, "  --%s%s%s", entry->name, entry->value == NULL ? "" : " ",
                                   entry->value == NULL ? "" : entry->value);
        print_wrapped(entry->help, column, HELP_COLUMN, out);
    }
}

static void print_overview(FILE *out)
{
    fputs("Usage: fccs COMMAND [ARGUMENTS]\n       fccs [COMMAND] --help\n       fccs --version\n\n", out);
    fprintf(out, "For %s.\n", fccs_purpose);
    fputs("\nCommands:\n", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, "  %-12s%s\n", fccs_commands[command].name, fccs_commands[command].summary);
    }
    fputs("\nExamples:\n", out);
    print_examples(fccs_commands[FCCS_COMMAND_INTEGRATE].examples, out);
    print_examples(fccs_commands[FCCS_COMMAND_HELMHOLTZ].examples, out);
    for (const fccs_topic *topic = fccs_topics; topic->title != NULL; topic++) {
        fprintf(out, "\n%s:\n", topic->title);
        print_wrapped(topic->text, 0, 2, out);
    }
}

void fccs_print_help(fccs_command command, FILE *out)
{
    if (command == FCCS_COMMANDS) {
        print_overview(out);
        return;
    }
    const fccs_command_entry *entry = &fccs_commands[command];
    fprintf(out, "Usage: fccs %s %s\n\n", entry->name, entry->operands);
    print_wrapped(entry->description, 0, 0, out);
    print_options(command, out);
    if (*entry->examples != '\0') {
        fputs("\nExamples:\n", out);
        print_examples(entry->examples, out);
    }
    if ((1U << command) & FCCS_IN_RUNS) {
        fputs("\n'fccs --help' explains problem files, lists, formulas and the exit status.\n", out);
    }
}

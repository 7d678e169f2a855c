/* `fccs manual`: the manual page in roff, from the catalog. */
#include "cli/commands/commands.h"

#include <ctype.h>

/* Escapes what roff would typeset as other characters, so that commands can be pasted. */
static void put_text(const char *before, const char *text, const char *after, FILE *out)
{
    fputs(before, out);
    for (; *text != '\0'; text++) {
        switch (*text) {
        case '-':
            fputs("\\-", out);
            break;
        case '\'':
            fputs("\\(aq", out);
            break;
        case '\n':
            fputs("\n.br\n", out);
            break;
        case '^':
            fputs("\\(ha", out);
            break;
        default:
            fputc(*text, out);
        }
    }
    fputs(after, out);
}

static void put_heading(const char *title, FILE *out)
{
    fputs(".SH ", out);
    for (; *title != '\0'; title++) {
        fputc(toupper((unsigned char)*title), out);
    }
    fputc('\n', out);
}

static void put_commands(FILE *out)
{
    put_heading("Synopsis", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, "\\fBfccs %s\\fR ", fccs_commands[command].name);
        put_text("", fccs_commands[command].operands, "\n.br\n", out);
    }
    fputs("\\fBfccs\\fR [COMMAND] \\fB\\-\\-help\\fR\n.br\n\\fBfccs \\-\\-version\\fR\n", out);
    put_heading("Description", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, ".TP\n.B %s\n", fccs_commands[command].name);
        put_text("", fccs_commands[command].description, "\n", out);
    }
}

static void put_options(FILE *out)
{
    const char *group = "";

    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        const fccs_option_entry *entry = &fccs_option_table[option];
        if (strcmp(group, entry->group) != 0) {
            group = entry->group;
            fprintf(out, ".SS %s%s%s\n", group, entry->commands == FCCS_IN_INTEGRATE ? " (integrate)" : "",
                    entry->commands == FCCS_IN_HELMHOLTZ ? " (helmholtz)" : "");
        }
        put_text(".TP\n\\fB\\-\\-", entry->name, "\\fR", out);
        if (entry->value != NULL) {
            put_text(" \\fI", entry->value, "\\fR", out);
        }
        put_text("\n", entry->help, entry->commands & FCCS_IN_SHOW ? " Also for \\fBshow\\fR.\n" : "\n", out);
    }
}

void fccs_command_manual(FILE *out)
{
    fprintf(out, ".TH FCCS 1 \"\" \"fccs %s\" \"User Commands\"\n.nh\n.ad l\n", fccs_version());
    put_text(".SH NAME\nfccs \\- ", fccs_purpose, "\n", out);
    put_commands(out);
    for (const fccs_topic *topic = fccs_topics; topic->title != NULL; topic++) {
        put_heading(topic->title, out);
        put_text("", topic->text, "\n", out);
        if (strcmp(topic->title, "Options") == 0) {
            put_options(out);
        }
    }
    put_heading("Examples", out);
    fputs(".nf\n", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        put_text("", fccs_commands[command].examples, "", out);
    }
    fputs(".fi\n", out);
    put_heading("See also", out);
    fputs("The pages installed in share/doc/fccs, starting with tutorial.md and command.md.\n", out);
}

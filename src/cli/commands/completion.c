/* `fccs completion`: scripts for the shells, from the catalog. */
#include "cli/commands/commands.h"

#include <fccs/helmholtz.h>

static bool has_choices(fccs_option option)
{
    return option == FCCS_OPT_QUANTITY || (fccs_option_table[option].traits & FCCS_CHOICE);
}

static bool takes_file(fccs_option option)
{
    return fccs_option_table[option].traits & FCCS_PATH;
}

static void put_alternatives(const char *list, FILE *out)
{
    for (; *list != '\0'; list++) {
        fputc(*list == '|' ? ' ' : *list, out);
    }
}

static void put_choices(fccs_option option, FILE *out)
{
    if (option != FCCS_OPT_QUANTITY) {
        put_alternatives(fccs_option_table[option].value, out);
        return;
    }
    for (fccs_quantity quantity = 0; fccs_quantity_name(quantity) != NULL; quantity++) {
        fprintf(out, "%s%s", quantity == 0 ? "" : " ", fccs_quantity_name(quantity));
    }
}

/* The first sentence or clause, without the characters that the shells' descriptions give a meaning to. */
static void put_description(const char *help, FILE *out)
{
    for (; *help != '\0' && *help != ':' && !(*help == '.' && help[-1] != '.' && (help[1] == ' ' || help[1] == '\0'));
         help++) {
        if (*help == '[' || *help == ']') {
            fputc(*help == '[' ? '(' : ')', out);
        } else if (*help != '\'') {
            fputc(*help, out);
        }
    }
}

/* ---- bash ---- */

static void put_bash_values(FILE *out)
{
    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        const fccs_option_entry *entry = &fccs_option_table[option];
        if (has_choices(option)) {
            fprintf(out, "    --%s) words='", entry->name);
            put_choices(option, out);
            fputs("' ;;\n", out);
        } else if (entry->value != NULL && !(entry->traits & FCCS_OPTIONAL)) {
            fprintf(out, "    --%s) %sreturn ;;\n", entry->name,
                    takes_file(option) ? "" : "compopt +o default 2>/dev/null; ");
        }
    }
}

static void put_bash(FILE *out)
{
    fputs("_fccs() {\n"
          "    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words=\n"
          "    COMPREPLY=()\n"
          "    [[ $word == = ]] && word=\n"
          "    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
          "    case $previous in\n",
          out);
    put_bash_values(out);
    fputs("    completion) words='", out);
    put_alternatives(fccs_commands[FCCS_COMMAND_COMPLETION].operands, out);
    fputs("' ;;\n    esac\n    if ((COMP_CWORD == 1)); then\n        words='--help --version", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, " %s", fccs_commands[command].name);
    }
    fputs("'\n    elif [[ -z $words && $word == -* ]]; then\n        case ${COMP_WORDS[1]} in\n", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, "        %s) words='--help", fccs_commands[command].name);
        for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
            if (fccs_option_applies(option, command)) {
                fprintf(out, " --%s", fccs_option_table[option].name);
            }
        }
        fputs("' ;;\n", out);
    }
    fputs("        esac\n"
          "    fi\n"
          "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n"
          "}\n"
          "complete -o default -F _fccs fccs\n",
          out);
}

/* ---- zsh ---- */

static void put_zsh_option(fccs_option option, FILE *out)
{
    const fccs_option_entry *entry = &fccs_option_table[option];

    fprintf(out, "        '%s--%s%s[", entry->traits & FCCS_REPEATS ? "*" : "", entry->name,
            entry->value == NULL ? "" : "=");
    put_description(entry->help, out);
    fputc(']', out);
    if (has_choices(option)) {
        fputs(":choice:(", out);
        put_choices(option, out);
        fputc(')', out);
    } else if (entry->value != NULL) {
        fprintf(out, "%s%s", entry->traits & FCCS_OPTIONAL ? ":" : "",
                takes_file(option) ? ":file:_files" : ":value: ");
    }
    fputs("' \\\n", out);
}

static void put_zsh(FILE *out)
{
    fputs("#compdef fccs\n_fccs() {\n    if ((CURRENT == 2)); then\n        _values command", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, " '%s[%s]'", fccs_commands[command].name, fccs_commands[command].summary);
    }
    fputs("\n        return\n    fi\n    shift words\n    ((CURRENT--))\n    case $words[1] in\n", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, "    %s) _arguments \\\n", fccs_commands[command].name);
        for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
            if (fccs_option_applies(option, command)) {
                put_zsh_option(option, out);
            }
        }
        fputs("        --help '*:file:_files' ;;\n", out);
    }
    fputs("    esac\n}\nif [[ $funcstack[1] == _fccs ]]; then _fccs \"$@\"; else compdef _fccs fccs; fi\n", out);
}

/* ---- fish ---- */

static void put_fish_option(fccs_option option, FILE *out)
{
    const fccs_option_entry *entry = &fccs_option_table[option];

    fputs("complete -c fccs -n '__fish_seen_subcommand_from", out);
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        if (fccs_option_applies(option, command)) {
            fprintf(out, " %s", fccs_commands[command].name);
        }
    }
    fprintf(out, "' -l %s", entry->name);
    if (entry->value != NULL && !(entry->traits & FCCS_OPTIONAL)) {
        fputs(takes_file(option) ? " -r" : " -x", out);
    }
    if (has_choices(option)) {
        fputs(" -a '", out);
        put_choices(option, out);
        fputc('\'', out);
    }
    fputs(" -d '", out);
    put_description(entry->help, out);
    fputs("'\n", out);
}

static void put_fish(FILE *out)
{
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        fprintf(out, "complete -c fccs -n __fish_use_subcommand -f -a %s -d '%s'\n", fccs_commands[command].name,
                fccs_commands[command].summary);
    }
    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        put_fish_option(option, out);
    }
}

fccs_status fccs_command_completion(const char *shell, FILE *out, fccs_error *error)
{
    static const struct {
        const char *name;
        void (*put)(FILE *out);
    } shells[] = {{"bash", put_bash}, {"zsh", put_zsh}, {"fish", put_fish}};

    for (size_t n = 0; shell != NULL && n < sizeof shells / sizeof *shells; n++) {
        if (strcmp(shell, shells[n].name) == 0) {
            shells[n].put(out);
            return FCCS_OK;
        }
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "name the shell: fccs completion %s",
                     fccs_commands[FCCS_COMMAND_COMPLETION].operands);
}

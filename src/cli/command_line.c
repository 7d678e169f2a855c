#include "cli/command_line.h"

#include "text/suggest.h"
#include "text/unicode.h"

#include <stdlib.h>

typedef struct {
    fccs_request *request;
    char *const *next;
    char *const *end;
    fccs_error *error;
} reader;

static bool is_one_of(const char *word, const char *first, const char *second)
{
    return strcmp(word, first) == 0 || strcmp(word, second) == 0;
}

/* Appends a word in the form that a shell reads back. It takes at most 4 bytes for each of the word's, and 3 more. */
static char *append_quoted(char *end, const char *word)
{
    bool plain = *word != '\0';

    for (const char *c = word; *c != '\0'; c++) {
        plain = plain && (fccs_is_letter(*c) || fccs_is_digit(*c) || strchr("-_+=.,:/@%", *c) != NULL);
    }
    end = stpcpy(end, plain ? " " : " '");
    for (; *word != '\0'; word++) {
        const char letter[] = {*word, '\0'};
        end = stpcpy(end, *word == '\'' ? "'\\''" : letter);
    }
    return stpcpy(end, plain ? "" : "'");
}

static const char *join_words(fccs_arena *arena, int count, char *const *words)
{
    size_t size = sizeof "fccs";

    for (int n = 0; n < count; n++) {
        size += 4 * strlen(words[n]) + 3;
    }
    char *line = FCCS_NEW(arena, char, size);
    char *end = line == NULL ? NULL : stpcpy(line, "fccs");
    for (int n = 0; n < count && end != NULL; n++) {
        end = append_quoted(end, words[n]);
    }
    return line;
}

static fccs_status read_command(fccs_request *request, const char *word, fccs_error *error)
{
    const char *names[FCCS_COMMANDS];
    char excerpt[FCCS_EXCERPT_SIZE];

    request->command = fccs_command_find(word);
    if (request->command != FCCS_COMMANDS) {
        return FCCS_OK;
    }
    for (fccs_command command = 0; command < FCCS_COMMANDS; command++) {
        names[command] = fccs_commands[command].name;
    }
    const char *nearest = fccs_suggest(word, FCCS_COMMANDS, names);
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "unknown command '%s'; %s", fccs_text_excerpt(word, excerpt),
                     nearest == NULL ? "start with integrate, helmholtz, show or plot, or see 'fccs --help'"
                                     : fccs_request_format(request, "did you mean %s?", nearest));
}

static fccs_status refuse_unknown(reader *in, const char *word)
{
    fccs_request *request = in->request;
    const char *typed = fccs_request_format(request, "%.*s", (int)strcspn(word, "="), word);
    const char *names[FCCS_OPTIONS + 2] = {"help", "version"};
    char excerpt[FCCS_EXCERPT_SIZE];
    size_t count = 2;

    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        if (fccs_option_applies(option, request->command)) {
            names[count++] = fccs_option_table[option].name;
        }
    }
    const char *nearest = fccs_suggest(typed + strspn(typed, "-"), count, names);
    return FCCS_FAIL(in->error, FCCS_BAD_INPUT, "unknown option '%s'; %s", fccs_text_excerpt(typed, excerpt),
                     nearest != NULL
                         ? fccs_request_format(request, "did you mean --%s?", nearest)
                         : fccs_request_format(request, "see 'fccs %s --help'", fccs_commands[request->command].name));
}

static fccs_option named_option(const char *name)
{
    return fccs_option_find(name, strcspn(name, "="));
}

/* A value may start with a minus, so it counts as missing only if the next word is a known option. */
static bool value_follows(const reader *in)
{
    return in->next < in->end && (strncmp(*in->next, "--", 2) != 0 || named_option(*in->next + 2) == FCCS_OPTIONS);
}

static bool bare_word_follows(const reader *in)
{
    return in->next < in->end && **in->next != '-' && !fccs_has_suffix(*in->next, ".ini");
}

static fccs_status add_value(reader *in, fccs_option option, const char *text)
{
    const char *home = getenv("HOME");

    /* The shell leaves the tilde of --output=~/run.h5 alone. */
    if ((fccs_option_table[option].traits & FCCS_PATH) && strncmp(text, "~/", 2) == 0 && home != NULL) {
        text = fccs_request_format(in->request, "%s%s", home, text + 1);
    }
    if ((option == FCCS_OPT_CSV || option == FCCS_OPT_WRITE_NODES) && strcmp(text, "/dev/stdout") == 0) {
        text = "-";
    }
    return fccs_request_add(in->request, option, text, 0, in->error);
}

static fccs_status read_value(reader *in, fccs_option option)
{
    const fccs_option_entry *entry = &fccs_option_table[option];

    if (entry->value == NULL) {
        return add_value(in, option, "yes");
    }
    if (entry->traits & FCCS_OPTIONAL) {
        const bool named = value_follows(in) && (fccs_has_suffix(*in->next, ".csv") || strcmp(*in->next, "-") == 0);
        return add_value(in, option, named ? *in->next++ : "-");
    }
    if (!value_follows(in)) {
        return FCCS_FAIL(in->error, FCCS_BAD_INPUT, "--%s needs a value: --%s %s", entry->name, entry->name,
                         entry->value);
    }
    return add_value(in, option, *in->next++);
}

static fccs_status read_option(reader *in, const char *word)
{
    const fccs_option option = named_option(word + 2);
    const char *equals = strchr(word, '=');

    if (option == FCCS_OPTIONS) {
        return refuse_unknown(in, word);
    }
    if (!fccs_option_applies(option, in->request->command)) {
        const char *command = fccs_commands[in->request->command].name;
        return FCCS_FAIL(in->error, FCCS_BAD_INPUT, "--%s does not apply to 'fccs %s'; see 'fccs %s --help'",
                         fccs_option_table[option].name, command, command);
    }
    FCCS_TRY(equals != NULL ? add_value(in, option, equals + 1) : read_value(in, option));
    while ((fccs_option_table[option].traits & FCCS_MANY) && bare_word_follows(in)) {
        FCCS_TRY(add_value(in, option, *in->next++));
    }
    return FCCS_OK;
}

/* Nearly all of PETSc's options have an underscore, and none of ours has; this keeps -tol from passing unnoticed. */
static fccs_status read_petsc_option(reader *in, const char *word)
{
    fccs_request *request = in->request;

    if (request->command != FCCS_COMMAND_HELMHOLTZ || named_option(word + 1) != FCCS_OPTIONS ||
        (strchr(word, '_') == NULL && strcmp(word, "-info") != 0)) {
        return refuse_unknown(in, word);
    }
    /* PETSc would pass over -ksp_type=gmres in silence. */
    const char *equals = strchr(word, '=');
    if (equals != NULL) {
        request->petsc_words[request->petsc_count++] = fccs_request_format(request, "%.*s", (int)(equals - word), word);
        request->petsc_words[request->petsc_count++] = equals + 1;
        return FCCS_OK;
    }
    request->petsc_words[request->petsc_count++] = word;
    const bool negative = in->next < in->end && **in->next == '-' && fccs_is_digit((*in->next)[1]);
    if (negative || bare_word_follows(in)) {
        request->petsc_words[request->petsc_count++] = *in->next++;
    }
    return FCCS_OK;
}

static fccs_status read_operand(fccs_request *request, const char *word, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];
    const char *rest = word;

    if (*word == '\0') {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "an argument is empty; is a shell variable unset?");
    }
    if (fccs_unicode_fold(fccs_utf8_next(&rest)) == '-') {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "'%s' starts with a typeset dash; an option starts with two hyphens, --",
                         fccs_text_excerpt(word, excerpt));
    }
    if (request->operand == NULL && *fccs_commands[request->command].operands != '\0') {
        request->operand = word;
        return FCCS_OK;
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "unexpected argument '%s'; %s", fccs_text_excerpt(word, excerpt),
                     fccs_request_is(request, FCCS_OPT_CSV, "-")
                         ? "a file for --csv must end in .csv, or be given as --csv=FILE"
                         : "give one file at most, and quote a formula or list that has spaces");
}

static fccs_status read_word(reader *in)
{
    const char *word = *in->next++;
    fccs_request *request = in->request;

    if (is_one_of(word, "--help", "-h") || strcmp(word, "-help") == 0) {
        request->help = true;
        return FCCS_OK;
    }
    if (is_one_of(word, "--version", "-V")) {
        request->version = true;
        return FCCS_OK;
    }
    if (request->command == FCCS_COMMANDS) {
        request->help = request->help || strcmp(word, "help") == 0;
        return strcmp(word, "help") == 0 ? FCCS_OK : read_command(request, word, in->error);
    }
    if (strncmp(word, "--", 2) == 0) {
        return read_option(in, word);
    }
    return *word == '-' ? read_petsc_option(in, word) : read_operand(request, word, in->error);
}

fccs_status fccs_request_read(fccs_request *request, int count, char *const *words, fccs_error *error)
{
    reader in = {request, words, words + count, error};

    request->command = FCCS_COMMANDS;
    request->command_line = join_words(&request->arena, count, words);
    request->petsc_words = FCCS_NEW(&request->arena, const char *, 2 * (size_t)count + 1);
    while (in.next < in.end && !request->arena.failed) {
        FCCS_TRY(read_word(&in));
    }
    if (request->help || request->version) {
        return FCCS_OK;
    }
    if (request->command == FCCS_COMMANDS) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "no command given; usage: fccs integrate|helmholtz|show|plot ..., or see 'fccs --help'");
    }
    return fccs_request_merge(request, error);
}

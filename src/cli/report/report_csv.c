/* The results for a spreadsheet. */
#include "base/decimal.h"
#include "base/numeric.h"
#include "cli/report/report.h"
#include "text/unicode.h"

static const char integrate_heading[] = "k,output,f,real,imag,error,status\n";
static const char helmholtz_heading[] = "k,quantity,x,real,imag,error,status\n";

/* A number that is not finite leaves its cell empty. */
static void put_number(double number, FILE *out)
{
    char text[FCCS_NUMBER_SIZE];

    fprintf(out, "%s,", isfinite(number) ? fccs_number_format(number, text) : "");
}

/* A spreadsheet would run -y1 as a formula and read 1/2 as a date; a leading apostrophe stops both. */
static void put_text(const char *text, FILE *out)
{
    fputs(*text == '\0' || fccs_is_letter(*text) ? "\"" : "\"'", out);
    while (*text != '\0') {
        const uint32_t character = fccs_utf8_next(&text);
        char bytes[4];
        fputs(character == '"' ? "\"" : "", out);
        fwrite(bytes, 1, fccs_utf8_put(character < ' ' ? ' ' : character, bytes), out);
    }
    fputs("\",", out);
}

void fccs_report_csv(const fccs_report *report, FILE *out)
{
    const fccs_result *result = report->result;

    fputs(report->names != NULL ? integrate_heading : helmholtz_heading, out);
    for (size_t n = 0; n < result->count; n++) {
        const fccs_label *label = &result->labels[n];
        put_number(label->wavenumber, out);
        if (report->names != NULL) {
            fprintf(out, "%zu,", label->output);
            put_text(report->names[label->output], out);
        } else {
            fprintf(out, "%s,", label->quantity == NULL ? "" : label->quantity);
            put_number(label->x, out);
        }
        put_number(creal(result->values[n]), out);
        put_number(cimag(result->values[n]), out);
        put_number(result->errors[n], out);
        fprintf(out, "%s\n", fccs_outcome_name(result->outcome));
    }
}

bool fccs_is_report_csv(const char *path)
{
    char line[sizeof helmholtz_heading] = "";
    FILE *file = fopen(path, "r");

    if (file == NULL) {
        return false;
    }
    const bool read = fgets(line, sizeof line, file) != NULL;
    fclose(file);
    return read && (strcmp(line, integrate_heading) == 0 || strcmp(line, helmholtz_heading) == 0);
}

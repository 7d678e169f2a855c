/* A parsed formula. */
#ifndef FCCS_FORMULA_SYNTAX_H
#define FCCS_FORMULA_SYNTAX_H

#include "base/memory.h"
#include "formula/formula.h"
#include "formula/functions.h"

typedef enum {
    FCCS_SYNTAX_NUMBER,
    FCCS_SYNTAX_I,
    FCCS_SYNTAX_D,
    FCCS_SYNTAX_J,
    FCCS_SYNTAX_X,
    FCCS_SYNTAX_Y,       /* of one child, its subscript */
    FCCS_SYNTAX_INDEX,   /* of the enclosing loop `slot` */
    FCCS_SYNTAX_NEGATE,  /* one child */
    FCCS_SYNTAX_TERMS,   /* a + b - c: one node, so that a long formula is not a deep one */
    FCCS_SYNTAX_FACTORS, /* a * b / c */
    FCCS_SYNTAX_CALL,
    FCCS_SYNTAX_PART, /* a defined name: it has a `part`, and no child */
    FCCS_SYNTAX_SUM,  /* the two loops have the children LO, HI and BODY */
    FCCS_SYNTAX_PRODUCT
} fccs_syntax_kind;

/* The bit in `uses` for the index of a loop, after those of the variables. */
#define FCCS_USES_INDEX(slot) (16U << (slot))

/* A definition as it reads inside one loop, or outside all. Its uses there share it, so that whatever walks a formula
 * must visit it once, lest a chain of definitions cost exponential time. */
typedef struct {
    const struct fccs_syntax *root;
    size_t number; /* among the formula's parts */
    int height;    /* how deep it nests */
    bool has_loop;
    fccs_key key;
} fccs_part;

typedef struct fccs_syntax {
    fccs_syntax_kind kind;
    unsigned uses;
    unsigned slot;   /* how many loops enclose the loop */
    bool is_complex; /* by its form alone: it has an i that no abs, arg, re or im encloses */
    bool inverse;    /* it is subtracted, or divides */
    /* For messages: the formula or the definition that it is in, its operator's place there, and its extent. */
    const char *text;
    size_t offset;
    size_t begin, end;
    double value;
    const fccs_function *function;
    const fccs_part *part;
    struct fccs_syntax *first; /* child */
    struct fccs_syntax *next;  /* sibling */
} fccs_syntax;

struct fccs_formula {
    const char *text;
    const fccs_syntax *root;
    size_t part_count;
    fccs_arena arena;
};

static inline bool fccs_syntax_is_loop(const fccs_syntax *node)
{
    return node->kind == FCCS_SYNTAX_SUM || node->kind == FCCS_SYNTAX_PRODUCT;
}

static inline bool fccs_syntax_varies(const fccs_syntax *node)
{
    return (node->uses & (FCCS_FORMULA_X | FCCS_FORMULA_Y)) != 0;
}

bool fccs_syntax_has_loop(const fccs_syntax *node);
fccs_key fccs_syntax_key(const fccs_syntax *node);
/* The node's own text, fit for a message. Returns `excerpt`, which has room for FCCS_EXCERPT_SIZE bytes. */
const char *fccs_syntax_excerpt(const fccs_syntax *node, char *excerpt);

/* Writes `column N of "TEXT": ` and then the cause. */
void fccs_formula_complain(const char *text, size_t offset, fccs_error *error, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

#define FCCS_REFUSE_AT(text, offset, error, ...)                                                                       \
    (fccs_formula_complain((text), (offset), (error), __VA_ARGS__), FCCS_BAD_INPUT)

#endif

#include "grid/smolyak.h"

static double new_nodes(const fccs_smolyak *grid, int level)
{
    return (double)(1 << fccs_level_bits(grid->first, level));
}

static double count_from(const fccs_smolyak *grid, size_t dim, int64_t slack)
{
    return grid->counts[dim * (size_t)grid->level + (size_t)slack];
}

bool fccs_smolyak_init(fccs_smolyak *grid, size_t dim, int level, fccs_first_level first, fccs_arena *arena)
{
    *grid = (fccs_smolyak){dim, level, first, FCCS_NEW(arena, double, (dim + 1) * (size_t)level)};
    if (grid->counts == NULL) {
        return false;
    }
    for (size_t j = dim + 1; j-- > 0;) {
        for (int slack = 0; slack < level; slack++) {
            double count = j == dim;
            for (int l = 1; j < dim && l <= slack + 1; l++) {
                count += new_nodes(grid, l) * count_from(grid, j + 1, slack - (l - 1));
            }
            grid->counts[j * (size_t)level + (size_t)slack] = count;
        }
    }
    return true;
}

/* Passes over whole subtrees until it meets the one that holds `*node`, and enters it. `*factor` is the number of
 * nodes in the dimensions before `*dim`. */
static void descend(const fccs_smolyak *grid, double *node, double *factor, size_t *dim, fccs_cursor *cursor)
{
    for (;; ++*dim) {
        for (int l = 2; l <= cursor->slack + 1; l++) {
            const double subtree = *factor * new_nodes(grid, l) * count_from(grid, *dim + 1, cursor->slack - (l - 1));
            if (*node < subtree) {
                cursor->axes[cursor->active++] = (fccs_index_entry){(uint32_t)(*dim)++, l};
                cursor->slack -= l - 1;
                *factor *= new_nodes(grid, l);
                return;
            }
            *node -= subtree;
        }
        *factor *= new_nodes(grid, 1);
    }
}

uint64_t fccs_smolyak_seek(const fccs_smolyak *grid, uint64_t node, fccs_cursor *cursor)
{
    double left = (double)node;
    double factor = 1;
    size_t dim = 0;

    *cursor = (fccs_cursor){.slack = grid->level - 1};
    while (left >= factor * count_from(grid, dim, 0)) {
        left -= factor * count_from(grid, dim, 0);
        descend(grid, &left, &factor, &dim, cursor);
    }
    return (uint64_t)left;
}

bool fccs_smolyak_next(const fccs_smolyak *grid, fccs_cursor *cursor)
{
    const uint32_t free_dim = cursor->active == 0 ? 0 : cursor->axes[cursor->active - 1].dim + 1;

    if (cursor->slack > 0 && free_dim < grid->dim) {
        cursor->axes[cursor->active++] = (fccs_index_entry){free_dim, 2};
        cursor->slack--;
        return true;
    }
    for (; cursor->active > 0; cursor->active--) {
        fccs_index_entry *last = &cursor->axes[cursor->active - 1];
        if (cursor->slack > 0) {
            last->level++;
            cursor->slack--;
            return true;
        }
        cursor->slack += last->level - 1;
        if (last->dim + 1 < grid->dim) {
            *last = (fccs_index_entry){last->dim + 1, 2};
            cursor->slack--;
            return true;
        }
    }
    return false;
}

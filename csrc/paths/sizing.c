/* The recurrence on lists, for one tree. A label's excess is how far it would take any whole choice
 * above the bound. Labels beyond a gap are dropped, and so are the worst of a list that is too
 * long. The lists may grow longer in each try, until no label that was dropped could have led to a
 * cheaper choice.
 *
 * Down from the source, links without a choice fix the sums. Each subtree below those is a group,
 * which is sized apart. */
#include <assert.h>
#include <float.h>

#include "sizing.h"

/* These affect only speed. The first try has this share of a group's cost as its gap. */
static const double FIRST_GAP = 1e-6;
/* The longest list of the second try, and the factor on that from try to try. */
enum { FIRST_WIDTH = 32, WIDENING = 6 };
/* A label's slack is one more limit, whose multiplier may differ from the label's own rate by any
 * amount. These amounts are tried, as shares of the group's rate. */
static const double SHIFTS[] = {-0.6, -0.4, -0.25, -0.15, -0.1, -0.06, -0.03, -0.01, 0, 0.01,
                                0.03, 0.06, 0.1,   0.15,  0.25, 0.4,   0.7,   1.2,   2, 4};
enum { SHIFT_COUNT = sizeof SHIFTS / sizeof *SHIFTS };

typedef struct {
    int group;                   /* the top of its group; 0 if its sum is fixed */
    double least;                /* of cost + rate * use, on the link that enters it */
    double inside;               /* the bound's terms for all that is below that link */
    double on_path[SHIFT_COUNT]; /* what each shift adds to the terms of the links down to it */
    int64_t low, high;           /* its sum, with the options that are within the gap */
    label_list list;             /* for the node, and the children that have joined it */
    double joined_rate;          /* those two's share of its rate, and of `inside` */
    double joined_inside;
    /* At the top of a group. */
    double gap, size;
    double dropped; /* the least excess that this try has dropped to keep a list short */
    bool open;      /* whether it has no choice yet */
} state;

typedef struct {
    const hopdp_sizing *tree;
    tree_prices *prices;
    arena *memory;
    state *of;
    label_list branch, joined, spare;
    int64_t width;
} sizer;

static double value_of(const sizer *s, int node, int option) {
    return s->tree->cost[option] + s->prices->rate[node] * (double)s->tree->use[option];
}

static double gap_at(const sizer *s, int node) {
    return s->of[s->of[node].group].gap + 8 * s->prices->error;
}

static bool is_open(const sizer *s, int node) { return s->of[s->of[node].group].open; }

static bool is_within_gap(const sizer *s, int node, int option) {
    return value_of(s, node, option) - s->of[node].least <= gap_at(s, node);
}

#define FOR_OPTIONS(option, s, node) \
    for (int option = (s)->tree->first_option[node]; option < (s)->tree->first_option[(node) + 1]; \
         option++) \
        if (is_within_gap(s, node, option))

static double earned_at(const sizer *s, int node) {
    return s->prices->multiplier[node] * (double)s->tree->limit[node];
}

/* Sets the options and sums that are fixed. */
static void find_groups(sizer *s, int32_t *chosen) {
    const hopdp_sizing *tree = s->tree;
    for (int node = 1; node < tree->nodes; node++) {
        state *own = &s->of[node];
        const state *parent = &s->of[tree->parent[node]];
        const int best = best_option(tree, node, s->prices->rate[node]);
        int options = 0;
        for (int at = tree->first_option[node]; at < tree->first_option[node + 1]; at++)
            if (tree->cost[at] < INFINITY) options++;
        own->least = value_of(s, node, best);
        own->group = parent->group;
        if (!own->group && options > 1) own->group = node;
        own->open = own->group == node;
        own->low = own->high = sum_below(parent->low, tree->use[best]);
        s->of[own->group].size += fabs(tree->cost[best]);
        chosen[node] = best;
    }
    for (int node = tree->nodes - 1; node > 0; node--) {
        state *own = &s->of[node];
        own->inside -= earned_at(s, node);
        own->gap = FIRST_GAP * own->size;
        s->of[tree->parent[node]].inside += own->least + own->inside;
    }
}

static double shift_of(const sizer *s, int group, int number) {
    return SHIFTS[number] * s->prices->rate[group];
}

/* What the shift adds to the terms of the links down to this node, as a part of this group. */
static double added_on_path(const sizer *s, int node, int group, int number) {
    const state *own = &s->of[node];
    return own->group ? own->on_path[number] : shift_of(s, group, number) * (double)own->low;
}

static void shift_paths(sizer *s) {
    const hopdp_sizing *tree = s->tree;
    for (int node = 1; node < tree->nodes; node++) {
        state *own = &s->of[node];
        for (int number = 0; is_open(s, node) && number < SHIFT_COUNT; number++) {
            const double rate = s->prices->rate[node] + shift_of(s, own->group, number);
            const int best = best_option(tree, node, rate);
            const double added = tree->cost[best] + rate * (double)tree->use[best] - own->least;
            own->on_path[number] = added_on_path(s, tree->parent[node], own->group, number) + added;
        }
    }
    s->prices->effort += 2 * SHIFT_COUNT * tree->first_option[tree->nodes];
}

static void begin_lists(sizer *s) {
    const hopdp_sizing *tree = s->tree;
    for (int node = 1; node < tree->nodes; node++) {
        if (!is_open(s, node)) continue;
        state *own = &s->of[node];
        const state *parent = &s->of[tree->parent[node]];
        own->low = HOPDP_FAR;
        own->high = 0;
        own->dropped = INFINITY;
        FOR_OPTIONS(option, s, node) {
            own->low = MIN(own->low, sum_below(parent->low, tree->use[option]));
            own->high = MAX(own->high, sum_below(parent->high, tree->use[option]));
        }
        label alone = {tree->limit[node], 0};
        arena_release(s->memory, own->list.at);
        own->list = copy_list((label_list){&alone, 1, 1}, s->memory);
        own->joined_rate = s->prices->multiplier[node];
        own->joined_inside = -earned_at(s, node);
    }
}

/* Some subtrees that hang from `top`, with their terms in the bound. */
typedef struct {
    int top, group;
    double rate, inside;
} forest;

/* The highest that any shift gives. No multiplier may be below 0. */
static double excess_of(const sizer *s, const forest *f, label own, int *number) {
    const double slack = (double)own.slack;
    double added = -INFINITY;
    for (int next = *number; next < SHIFT_COUNT; next++) {
        const double shift = shift_of(s, f->group, next);
        const double shifted = shift * slack;
        if (f->rate + shift < 0 || (own.slack == HOPDP_NO_LIMIT && shift < 0)) continue;
        const double value =
            added_on_path(s, f->top, f->group, next) - shifted - 8 * DBL_EPSILON * fabs(shifted);
        if (value < added) break;
        added = value;
        *number = next;
    }
    return own.cost - f->rate * slack - f->inside + added;
}

/* Keep the labels up to this excess. Returns the range of what is kept. As slacks fall along a
 * list, the best shift rises. */
static void keep_within(const sizer *s, const forest *f, label_list *list, double gap,
                        double range[2]) {
    const state *top = &s->of[f->top];
    /* No slack is of use beyond the highest sum that the top can have. */
    const int64_t most = top->high < HOPDP_FAR ? top->high : HOPDP_NO_LIMIT;
    int kept = 0;
    int number = 0;
    range[0] = INFINITY;
    range[1] = -INFINITY;
    for (int i = 0; i < list->count && list->at[i].slack >= top->low; i++) {
        const label own = {MIN(list->at[i].slack, most), list->at[i].cost};
        const double excess = excess_of(s, f, own, &number);
        if (excess > gap) continue;
        if (kept && list->at[kept - 1].slack == own.slack) kept--;
        list->at[kept++] = own;
        range[0] = MIN(range[0], excess);
        range[1] = MAX(range[1], excess);
    }
    s->prices->effort += 10 * list->count;
    list->count = kept;
}

static void prune(sizer *s, label_list *list, forest f) {
    double range[2];
    keep_within(s, &f, list, gap_at(s, f.group), range);
    while (list->count > s->width && range[1] - range[0] > s->prices->error) {
        const double gap = range[0] + 0.7 * (range[1] - range[0]);
        s->of[f.group].dropped = MIN(s->of[f.group].dropped, gap);
        keep_within(s, &f, list, gap, range);
    }
}

/* Sets s->branch to the node's list, above the link that enters it. */
static void go_up(sizer *s, int node) {
    const hopdp_sizing *tree = s->tree;
    const state *own = &s->of[node];
    const state *parent = &s->of[tree->parent[node]];
    s->branch.count = 0;
    FOR_OPTIONS(option, s, node) {
        add_above_arc(&s->branch, own->list, tree->cost[option], tree->use[option], parent->low,
                      &s->spare, s->memory);
        s->prices->effort += 5 * (s->branch.count + own->list.count);
    }
    prune(
        s, &s->branch,
        (forest){tree->parent[node], own->group, s->prices->rate[node], own->least + own->inside});
}

static void join_parent(sizer *s, int node) {
    state *parent = &s->of[s->tree->parent[node]];
    parent->joined_rate += s->prices->rate[node];
    parent->joined_inside += s->of[node].least + s->of[node].inside;
    join_lists(&s->joined, parent->list, s->branch, s->memory);
    s->prices->effort += 200 + 10 * s->joined.count;
    prune(
        s, &s->joined,
        (forest){s->tree->parent[node], parent->group, parent->joined_rate, parent->joined_inside});
    arena_release(s->memory, parent->list.at);
    parent->list = copy_list(s->joined, s->memory);
}

/* The group's try has left its choices in s->branch. `spare` is the most excess that is of
 * interest. It falls by that of a group that is done, and below 0 if one has no choice within it.
 */
static void end_try(sizer *s, int group, double *spare) {
    state *own = &s->of[group];
    const double error = 8 * s->prices->error;
    if (!s->branch.count) {
        if (own->dropped == INFINITY && own->gap >= *spare) *spare = -INFINITY;
        if (own->dropped == INFINITY) own->gap = *spare;
        return;
    }
    const double sum = (double)s->of[s->tree->parent[group]].low;
    const double cost = s->branch.at[s->branch.count - 1].cost;
    const double excess = cost - s->prices->rate[group] * sum - own->least - own->inside;
    own->gap = MIN(own->gap, excess + error);
    own->open = excess + error > own->dropped;
    if (!own->open) *spare -= MAX(0, excess - error);
}

/* One try for each open group. Returns whether a group is still open. */
static bool try_groups(sizer *s, double *spare, hopdp_run *run) {
    bool open = false;
    begin_lists(s);
    for (int node = s->tree->nodes - 1; node > 0 && !s->memory->failed && !stopped(run); node--) {
        if (!is_open(s, node)) continue;
        go_up(s, node);
        if (s->of[node].group != node) {
            join_parent(s, node);
            continue;
        }
        end_try(s, node, spare);
        open |= s->of[node].open;
    }
    return open;
}

/* Going down, each link takes the option that is cheapest with the sum above it. */
static double read_choice(sizer *s, int32_t *chosen) {
    const hopdp_sizing *tree = s->tree;
    double total = 0;
    for (int node = 1; node < tree->nodes; node++) {
        state *own = &s->of[node];
        const int64_t above = s->of[tree->parent[node]].low;
        double least = INFINITY;
        if (own->group) FOR_OPTIONS(option, s, node) {
                const int64_t sum = sum_below(above, tree->use[option]);
                const double cost = tree->cost[option] + cost_within(own->list, sum);
                if (cost >= least) continue;
                least = cost;
                chosen[node] = option;
            }
        assert(!own->group || least < INFINITY);
        own->low = sum_below(above, tree->use[chosen[node]]);
        total += tree->cost[chosen[node]];
    }
    return total;
}

double choose_sizes(const hopdp_sizing *tree, tree_prices *prices, double cutoff, int32_t *chosen,
                    hopdp_run *run, arena *owner) {
    arena memory = {.allowance = owner->allowance};
    sizer s = {tree, prices, &memory, .of = TAKE(&memory, tree->nodes, state)};
    double spare = MIN(cutoff, DBL_MAX / 4) - prices->bound + prices->error;
    bool open = true;
    if (!memory.failed && spare >= 0) {
        find_groups(&s, chosen);
        shift_paths(&s);
    }
    for (int tries = 0; open && spare >= 0 && !memory.failed && !stopped(run); tries++) {
        s.width = tries < 2 ? FIRST_WIDTH : MIN(WIDENING * s.width, INT32_MAX);
        open = try_groups(&s, &spare, run);
    }
    const bool done = !open && spare >= 0 && !memory.failed && !stopped(run);
    const double cost = done ? read_choice(&s, chosen) : INFINITY;
    owner->failed |= memory.failed;
    arena_clear(&memory);
    return cost;
}

int hopdp_size_tree(hopdp_run *run, const hopdp_sizing *tree, int64_t bytes, int32_t *chosen,
                    double *cost) {
    allowance allowed;
    atomic_init(&allowed.left, bytes);
    arena memory = {.allowance = &allowed};
    tree_prices prices;
    *cost = INFINITY;
    if (price_limits(tree, &prices, &memory))
        *cost = choose_sizes(tree, &prices, INFINITY, chosen, run, &memory);
    const int status = status_of(run, memory.failed);
    arena_clear(&memory);
    return status;
}

/* The recurrence on lists, for one tree. A label's excess is how far it would take any whole choice
 * above the bound. Only labels within a gap are kept, and the gap grows until a choice is left,
 * which is then the cheapest.
 *
 * Down from the source, links without a choice fix the sums. Each subtree below those is a group,
 * which is sized apart and has its own gap. */
#include <assert.h>
#include <float.h>

#include "sizing.h"

static const double FIRST_GAP = 1e-6; /* a share of a group's cost; it affects only speed */
static const double GAP_GROWTH = 2.5;

typedef struct {
    int group;          /* the top of its group; 0 if its sum is fixed */
    double least;       /* of cost + rate * use, on the link that enters it */
    double inside;      /* the bound's terms for all that is below that link */
    int64_t low, high;  /* its sum, with the options that are within the gap */
    label_list list;    /* for the node, and the children that have joined it */
    double joined_rate; /* those two's share of its rate, and of `inside` */
    double joined_inside;
    double gap, size; /* at the top of a group */
    bool open;        /* the same: whether it has no choice yet */
} state;

typedef struct {
    const hopdp_sizing *tree;
    tree_prices *prices;
    arena *memory;
    state *of;
    label_list branch, joined, spare;
} sizer;

static double value_of(const sizer *s, int node, int option) {
    return s->tree->cost[option] + s->prices->rate[node] * (double)s->tree->use[option];
}

static double gap_at(const sizer *s, int node) {
    return s->of[s->of[node].group].gap + s->prices->error;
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

static void begin_lists(sizer *s) {
    const hopdp_sizing *tree = s->tree;
    for (int node = 1; node < tree->nodes; node++) {
        if (!is_open(s, node)) continue;
        state *own = &s->of[node];
        const state *parent = &s->of[tree->parent[node]];
        own->low = HOPDP_FAR;
        own->high = 0;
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

/* Keep the labels within the gap. No slack is of use beyond the highest sum that `top` can have. */
static void prune(label_list *list, const state *top, double rate, double inside, double gap) {
    const int64_t most = top->high < HOPDP_FAR ? top->high : HOPDP_NO_LIMIT;
    int kept = 0;
    for (int i = 0; i < list->count && list->at[i].slack >= top->low; i++) {
        const label own = {MIN(list->at[i].slack, most), list->at[i].cost};
        if (own.cost - rate * (double)own.slack - inside > gap) continue;
        if (kept && list->at[kept - 1].slack == own.slack) kept--;
        list->at[kept++] = own;
    }
    list->count = kept;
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
    prune(&s->branch, parent, s->prices->rate[node], own->least + own->inside, gap_at(s, node));
}

static void join_parent(sizer *s, int node) {
    state *parent = &s->of[s->tree->parent[node]];
    parent->joined_rate += s->prices->rate[node];
    parent->joined_inside += s->of[node].least + s->of[node].inside;
    join_lists(&s->joined, parent->list, s->branch, s->memory);
    s->prices->effort += 200 + 10 * s->joined.count;
    prune(&s->joined, parent, parent->joined_rate, parent->joined_inside, gap_at(s, node));
    arena_release(s->memory, parent->list.at);
    parent->list = copy_list(s->joined, s->memory);
}

/* One try for each open group. `spare` is the most excess that is of interest, and falls by that of
 * each group that is done. Returns whether a group is still open. */
static bool try_gaps(sizer *s, double *spare, hopdp_run *run) {
    const hopdp_sizing *tree = s->tree;
    bool open = false;
    begin_lists(s);
    for (int node = tree->nodes - 1; node > 0 && !s->memory->failed && !stopped(run); node--) {
        state *own = &s->of[node];
        if (!is_open(s, node)) continue;
        go_up(s, node);
        if (own->group != node) {
            join_parent(s, node);
        } else if (s->branch.count) {
            const double sum = (double)s->of[tree->parent[node]].low;
            const double cost = s->branch.at[s->branch.count - 1].cost;
            const double excess = cost - s->prices->rate[node] * sum - own->least - own->inside;
            *spare -= MAX(0, excess - s->prices->error);
            own->open = false;
        } else {
            if (own->gap >= *spare) *spare = -INFINITY;
            own->gap = MIN(*spare, MAX(GAP_GROWTH * own->gap, s->prices->error + DBL_MIN));
            open = true;
        }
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
    if (!memory.failed) find_groups(&s, chosen);
    while (open && spare >= 0 && !memory.failed && !stopped(run)) open = try_gaps(&s, &spare, run);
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

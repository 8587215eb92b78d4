/* The C core of hopdp. It keeps no state between calls, and no thread outlives its call. */
#pragma once

#include <stdint.h>

enum hopdp_status { HOPDP_OK, HOPDP_STOPPED, HOPDP_NO_MEMORY, HOPDP_NO_THREAD };
enum hopdp_isa { HOPDP_PORTABLE, HOPDP_AVX2, HOPDP_AVX512 };
enum hopdp_type { HOPDP_INT32, HOPDP_FLOAT64 };

/* The widest instruction set that both this build and this processor have. */
int hopdp_best_isa(void);

/* How a call runs. Another thread may stop it, or read its progress, through the functions. */
typedef struct hopdp_run hopdp_run;
hopdp_run *hopdp_run_new(int threads, int isa);
void hopdp_run_free(hopdp_run *run);
void hopdp_run_stop(hopdp_run *run);
int64_t hopdp_run_steps(hopdp_run *run);
double hopdp_run_cost(hopdp_run *run);
double hopdp_run_bound(hopdp_run *run);
/* Of a search that has ended: its splits, and its bound before the first. That is infinite if there
 * was none. */
int64_t hopdp_run_splits(hopdp_run *run);
double hopdp_run_root_bound(hopdp_run *run);

/* What one bound, cut or heuristic has done in a run. They are numbered from 0, up to the first
 * that has no name. Effort is roughly in nanoseconds, but the same on every machine. */
typedef struct {
    const char *name, *gain_unit;
    int spare; /* whether it can be switched off */
    int64_t calls, effort, gain;
} hopdp_count;
hopdp_count hopdp_run_count(hopdp_run *run, int technique);
void hopdp_run_switch_off(hopdp_run *run, int technique);

/* ---- The full method. A table holds f(S, x, h) for one x and every subset S of its members,
 * indexed by S with the other nodes' bits squeezed out. */

#define HOPDP_BLOCK_BITS 16
#define HOPDP_PADDING 32 /* readable values after the last table */
#define HOPDP_INT32_INF 1073741823

/* Link l costs cost[start[l] + sum of stride[l * nodes + k] over the nodes k below its head].
 * Links are sorted by tail: those out of x are first[x] to first[x + 1]. The source is number
 * `nodes`, and may leave node k out at the cost omit[k]. */
typedef struct {
    int type, nodes;
    const int64_t *first, *head, *start, *stride;
    const void *cost, *omit;
} hopdp_links;

typedef struct {
    int64_t node, members, offset, merged;
} hopdp_table;

/* One block of a table: the sets whose highest member is `top`, and whose members between
 * HOPDP_BLOCK_BITS and `top` are `middle`. */
typedef struct {
    int64_t offset, top, middle;
} hopdp_block;

/* Fill each table with branch costs, from one table a node in the layer below. Then turn them
 * into f for the sets within its lowest `merged` members, at most HOPDP_BLOCK_BITS + 1.
 * With no layer below, fill each table with f for one hop. */
int hopdp_full_branch(hopdp_run *run, const hopdp_links *links, const hopdp_table *below,
                      const void *below_values, const hopdp_table *tables, int64_t count,
                      void *values);

/* Turn blocks from branch costs into f. All sets below `top` must hold f, and the blocks with
 * fewer middle members must still hold branch costs. */
int hopdp_full_merge(hopdp_run *run, int type, const hopdp_block *blocks, int64_t count,
                     void *values);

/* ---- The same recurrence where only some nodes have a bit. The others are junctions, which a tree
 * may pass through any number of times. A set's row holds f(S, x, h) for each layer h and node x.
 */

/* Links are sorted by head: those into x are first[x] to first[x + 1]. With no hop limit, `layers`
 * is 0 and a row has one layer. */
typedef struct {
    int nodes, bits, layers;
    const int32_t *first, *tail;
    const int32_t *bit; /* for each node; -1 for a junction or the source */
    double *values;     /* a row for each set; infinite to begin with, but 0 for the empty set */
    int32_t *via;       /* for each value: its first link, or -1 if it is a sum over two subsets */
} hopdp_map;

/* Give each set of this size its best sum over two subsets. All smaller sets must be done. */
int hopdp_map_merge(hopdp_run *run, const hopdp_map *map, int size);

/* Then finish some of those sets. For sets[i], link l costs costs[row[i] * links + l], which must
 * not be negative if it leads into a junction. */
int hopdp_map_spread(hopdp_run *run, const hopdp_map *map, const int64_t *sets, const int64_t *row,
                     int64_t count, const double *costs);

/* ---- Dual ascent, for a cheapest arborescence from the root to the terminals. No cost is below 0.
 */
typedef struct {
    int vertices, arcs, root, terminals;
    const int32_t *tail, *head, *terminal;
    const double *cost;
    double step; /* as in hopdp_problem */
    int acyclic;
    int passes; /* it ends after this many in a row that change little */
    uint64_t seed;
    /* The results, which hold whatever the status. The first two start at 0 and infinity. */
    double bound, best;
    int32_t *entering; /* each vertex's arc in the best tree, or -1 */
    uint8_t *dropped;  /* for each arc: no better tree needs it */
    int64_t branching; /* the effort for a branch and bound after that, if any */
} hopdp_steiner;

int hopdp_dual_ascent(hopdp_run *run, hopdp_steiner *problem);

/* ---- Large networks. Node `nodes` is the source. Flows are whole numbers below 2^53, and fall
 * into ranges. A shape has a line for each range, which is infinite where it forbids the flows. */

#define HOPDP_MOST_TERMS 3
#define HOPDP_MOST_RANGES 64
#define HOPDP_HEAVIEST 512

/* One arc. Up to its capacity, it costs at least the sum of its factors times their shapes. No
 * factor is below 0, and one that is 0 ends them. */
typedef struct {
    int32_t tail, head, shape[HOPDP_MOST_TERMS], required;
    double factor[HOPDP_MOST_TERMS], capacity;
    double use; /* the least, of the path limit */
} hopdp_link;

/* The links between points that are at least `shortest` apart. Factors and use grow with length. */
typedef struct {
    hopdp_link base;
    double shortest, factor[HOPDP_MOST_TERMS], use;
} hopdp_rung;

typedef struct {
    double demand, omission; /* the cost of leaving it out, which may be infinite */
    double most_use;
    int32_t most_hops, most_children;
    double x, y, z;
    int32_t is_tail, is_head; /* of links between points */
    double east, north;       /* for the ban on crossings; NaN for a node that has no place */
} hopdp_site;

/* No tree that has this link costs less than `least`. */
typedef struct {
    int32_t tail, head;
    double least;
} hopdp_survivor;

typedef struct {
    int nodes, links, ranges, shapes, rungs;
    const hopdp_site *site;
    const hopdp_link *link;      /* sorted by head, and then by tail */
    const double *low, *high;    /* by range */
    const double *value, *slope; /* by shape and range: the line's value at `low`, and its slope */
    const hopdp_rung *rung;      /* if there are any, every two points have a link too */
    double bulge, doubt; /* its length is at least d * (1 + bulge * d * d) - doubt at distance d */
    double error;        /* about the share by which the shapes fall short of the costs */
    int required, bans_crossings;
    int heaviest; /* with steps, the most flow on any link but an added one; or else 0 */
    int rounds;   /* the most; with 0, it only tries the arborescence that ignores the limits */
    int64_t memory;
    /* The results, which hold whatever the status. */
    double bound;
    int32_t *parent; /* -1 for a node that is left out; on entry a start, unless the first is -2 */
    int has_tree;
    /* The links of all trees up to the cost `reach`, if there is room for them; else a count of -1.
     */
    hopdp_survivor *survivor;
    int survivors;
    double reach;
} hopdp_large;

int hopdp_solve_large(hopdp_run *run, hopdp_large *problem);

/* ---- Limits along a path. Uses and limits are whole numbers of a unit that the caller chooses. No
 * limit but HOPDP_NO_LIMIT is above 2^61, and no use is above HOPDP_FAR. An option is one way to
 * build a link; one that costs infinity is not there. */

#define HOPDP_NO_LIMIT 9223372036854775807
#define HOPDP_FAR 3458764513820540928

/* One tree. Node 0 is the source, and every other node comes after its parent. */
typedef struct {
    int nodes;
    const int32_t *parent, *first_option; /* by node, for the link that enters it */
    const double *cost;                   /* by option */
    const int64_t *use;                   /* by option */
    const int64_t *limit;                 /* by node */
} hopdp_sizing;

/* Sets each node's option in the cheapest choice that keeps the limits, and its cost. That is
 * infinite if there is none. */
int hopdp_size_tree(hopdp_run *run, const hopdp_sizing *tree, int64_t memory, int32_t *chosen,
                    double *cost);

/* The complete recurrence, on lists of slack and cost. The source is number `nodes`. */
typedef struct {
    int nodes, hops;             /* hops = 0 is no limit */
    const int32_t *first_option; /* by tail; options are sorted by that */
    const int32_t *head;         /* by option */
    int flows;
    const int32_t *flow_of; /* by set of nodes: the number of its flow */
    const double *cost;     /* by option, then flow */
    const int64_t *use;     /* the same */
    const int64_t *limit;   /* by node */
    const int32_t *deepest; /* by node, if there is a hop limit */
    const double *omission; /* by node: the cost of leaving it out */
    int64_t memory;
    /* The results. */
    double best;
    int32_t *entering; /* each node's option, or -1 */
} hopdp_lists;

int hopdp_solve_lists(hopdp_run *run, hopdp_lists *problem);

/* ---- The streets method. Crossroads are joined by chains of edges, and crossroad 0 is the source.
 * Flows are whole numbers below 2^53. */

/* value + slope * (flow - low), for the flows from `low` to `high`. */
typedef struct {
    double low, high, value, slope;
} hopdp_piece;

/* An arc costs at least the sum of its terms, up to its capacity. `last` marks the end of one. */
typedef struct {
    double factor, capacity;
    int32_t shape, last;
} hopdp_term;

/* A node, with the trees that hang from it: their demand and their depth, or -1 if it is optional.
 */
typedef struct {
    double demand;
    int64_t height;
} hopdp_stop;

/* At most `most` of these sides lead away from their crossroad. Chain c has the side 2c at its
 * first end, and 2c + 1 at its second. */
typedef struct {
    int32_t most, first; /* its sides end where the next row's begin */
} hopdp_row;

/* A tree is one option for each chain. Option p, from 0, cuts it after p of its required stops. The
 * others carry flow through it, from its first end to its second or back. */
enum hopdp_through { HOPDP_FORWARD = -1, HOPDP_BACKWARD = -2 };

/* Sets the tree's true cost, and the sum of its arcs' absolute costs. Any thread may call it. A
 * result other than 0 stops the run. */
typedef int hopdp_price_tree(void *context, const int32_t *options, double *cost_and_size);

/* A path limit. The sites are the crossroads, then the node after each edge, and then the nodes
 * that hang, each after the site that it hangs from. A link's terms are then its cost in the
 * cheapest option. */
typedef struct {
    const int64_t *limit;        /* by site */
    const int32_t *first_option; /* by link */
    const int32_t *first_term;   /* two for each option: of its cost, and of its use */
    const hopdp_term *term;
    int shapes, hanging;
    const int32_t *hung_from, *first_hanging_option; /* by node that hangs */
    const double *hanging_cost;
    const int64_t *hanging_use;
} hopdp_path_limit;

typedef struct {
    int crossroads, chains, hops; /* hops = 0 is no limit */
    const hopdp_stop *crossroad;
    const int32_t *ends, *first_edge; /* by chain: two ends, and its edges in order */
    const hopdp_stop *stop;           /* by edge: the node after it, unless that is a crossroad */
    /* Edge e has the link 2e forward and 2e + 1 backward, which costs the least of its arcs. */
    const int32_t *first_term, *first_piece; /* by link; by shape */
    const hopdp_term *term;
    const hopdp_piece *piece; /* by rising flow; a flow in none is forbidden */
    const uint8_t *required;  /* by edge: whether a tree must have it. Its ends are not optional. */
    int rows;
    const hopdp_row *row;
    const int32_t *row_side;
    const hopdp_path_limit *path_limit; /* or NULL */
    int always_loaded; /* whether an optional node is only worth entering with some flow */
    hopdp_price_tree *price;
    void *context;
    double step, tolerance; /* as in hopdp_problem */
    int64_t memory;
    int hurried; /* for tests: split after a few steps of the ascent */
    int knots;   /* for tests: the bound by balance at once, with so many a chain; or 0 */
    const int32_t *witness; /* the checked mode: an optimal tree; or NULL */
    int has_start;          /* whether `best` holds a tree to start from */
    /* The results, which hold whatever the status. */
    int32_t *best;
    double cost, bound;
    const char *fault; /* the checked mode: the rule that lost the witness; or NULL */
} hopdp_streets;

int hopdp_solve_streets(hopdp_run *run, hopdp_streets *problem);

/* One place to cut a chain. Each pair is by side. */
typedef struct {
    double cost, load[2];
    int32_t depth[2]; /* of what it hangs from that end; 0 if nothing */
} hopdp_cut;

/* The most commodities on one chain. Each crossroad has at most one. */
#define HOPDP_MOST_RUNS 6

typedef struct {
    int32_t chain;       /* -1 for a crossroad's */
    int32_t first, last; /* the cuts on either side of its stops; or the crossroad, twice */
    int32_t first_slot;  /* its prices end where the next one's begin */
} hopdp_commodity;

typedef struct {
    int32_t node; /* or the number of crossroads, for the price of a hop */
    float price;
} hopdp_slot;

/* One part of a certificate by chains. Its costs take the place of the problem's terms. */
typedef struct {
    const hopdp_cut *cuts;      /* by chain and position */
    const int32_t *first_piece; /* by side: the cost of carrying flow through from there */
    const hopdp_piece *piece;
    double *flows;       /* by side: the least and the most that are left */
    uint8_t *may_cut;    /* as `cuts` */
    int32_t *best;       /* the claimed tree, unless `limit` is infinite */
    double limit, bound; /* a bound above the first is enough, and the second is known */
    int steps, careful;
    /* Where the ascent starts, and then where it ends. With a count of -1 it starts afresh. */
    int count, room;
    hopdp_commodity *commodities; /* and one more */
    hopdp_slot *prices;           /* price 0 is unused, and the rows' follow */
    float *arc_use;
    double stride;
    int chain, value; /* the split, or a chain of -1 */
} hopdp_chain_advice;

int hopdp_advise_on_chains(hopdp_run *run, const hopdp_streets *problem,
                           hopdp_chain_advice *advice);

/* ---- The pruned method, for as many nodes as this build's sets hold: 64 in each of its WORDS. */

/* Sets costs[i] to the cost of links[i] when it feeds the nodes in the words at loads[WORDS * i].
 * Any thread may call it. A result other than 0 stops the run. */
typedef int hopdp_price(void *context, int64_t count, const int32_t *links, const uint64_t *loads,
                        double *costs);

/* As `hopdp_price_tree`, for each node's entering link. */
typedef int hopdp_price_sized(void *context, const int32_t *links, double *cost_and_size);

typedef struct {
    double intercept, gradient;
} hopdp_line;

/* The points are the nodes, the source, and one that no rule is about. */
typedef struct {
    const int32_t *origin; /* by link: its tail, or the node that stands for its own source */
    const int32_t *most_children; /* by point; at least 1 */
    int required;
    const int32_t *required_ends; /* two nodes for each edge that a tree must have */
    const int8_t *side;    /* by a, b and c: where c lies of the line ab; NULL allows crossings */
    int corners;           /* at which lines bend; in `side`, they follow the points */
    const int32_t *bends;  /* by two points: where their line starts in `corner`; or NULL */
    const int32_t *corner; /* each line's in order, and then -1 */
} hopdp_rules;

/* Links are sorted by head, and every node has one. The tail `nodes` is the source, and the tail
 * `nodes + 1` leaves an optional head out.
 *
 * A link that feeds the set K costs at least slope[link] * demand(K) + envelope[link][weight(K)],
 * and exactly that if there is no `price`. Weights add up to less than 2^15 - 1. No link carries
 * more than `heaviest`, which is the envelopes' last column and at least each node's weight. */
typedef struct {
    int nodes, links, hops; /* hops = 0 is no limit */
    int heaviest;
    const int32_t *tail, *head, *weight;
    const int32_t *shortest; /* each node's link in a tree of least depth */
    const double *demand, *slope, *envelope;
    const double *dearest; /* for each node, no finite cost of its links is higher */
    hopdp_price *price;
    /* With a `price`: up to a demand of limit[link], the envelope may also be replaced by a line in
     * the demand, one for each range between two knots. Rounding moves no demand out of its range.
     */
    int ranges;
    const double *knot, *limit;
    const hopdp_line *line; /* by link, then range */
    void *context;
    double step;      /* trees' costs differ by multiples of this; 0 if unknown */
    double tolerance; /* relative to the sum of a tree's absolute costs */
    int64_t memory;   /* in bytes */
    int state_budget; /* a subproblem that needs more states at one place is split */
    int cuts;         /* 0 bounds by cuts where that pays; for tests, 1 is always and -1 never */
    int branches;     /* the same for the bound by branches, which follows that by cuts */
    const int32_t *witness;   /* the checked mode: each node's link in an optimal tree; or NULL */
    const hopdp_rules *rules; /* or NULL */
    /* With `hops`, if they are not NULL: how many hops each link counts for, which is at least 1,
     * and each node's own limit. */
    const int32_t *rise, *deepest;
    /* With a path limit: each link's least use, and each node's limit. The envelopes are then for
     * the cheapest options, and `price_sized` gives a tree's true cost. */
    const double *least_use, *most_use;
    hopdp_price_sized *price_sized;
    void *sized_context;
} hopdp_problem;

/* The cost is infinite if there is no tree. It is proven if the bound equals it. */
typedef struct {
    double cost, bound;
    const char *fault; /* the checked mode: the rule that lost the witness; or NULL */
    int32_t link[512]; /* into each node; on entry a tree to start from, unless link[0] < 0 */
} hopdp_result;

/* The result holds whatever the status. */
int hopdp_pruned(hopdp_run *run, const hopdp_problem *problem, hopdp_result *result);

/* ---- Multipliers for a certificate. They are only advice: the checker computes the bound. Nothing
 * is dropped here, so that they suit all the arcs that the checker still has. */

enum hopdp_question { HOPDP_BY_WEIGHT, HOPDP_BY_LINK, HOPDP_BY_LEVEL };

typedef struct {
    int count;
    const int32_t
        *arcs;    /* by rising last place: link, first and last place, least and most weight */
    double limit; /* a bound above this is enough */
    int by_cuts, depth; /* the number of splits above it */
    /* By commodity: for each place and one more, a multiplier for each node, padded to a multiple
     * of 8. It holds where to start, unless `fresh`. */
    double *v;
    int fresh;
    /* By cuts: for each place, and for each cut. A cut's row has its times, modulus and residue,
     * and then a flag for each node or, with the modulus 0, a threshold for each place. A rule's
     * row has its kind, -1, its value and its two points. */
    double *potential, *cut_dual;
    int32_t *cuts;
    int cut_count; /* on entry, the room for them */
    /* The linear program to start from, if `saved` is above 0; and the same for the next call. */
    void *program;
    int64_t saved, room;
    int repriced; /* whether costs have changed since, so that its basis is of no use */
    double *use;  /* by link: its share in the relaxed solution is added */
    int question, node, value; /* a split; the node is -1 if there is none */
} hopdp_advice;

int hopdp_advise(hopdp_run *run, const hopdp_problem *problem, hopdp_advice *advice);

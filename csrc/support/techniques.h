/* Each bound, cut and heuristic, with what counts as its gain. One that is SPARE may be switched
 * off, to measure what it is worth: no result depends on it. */
#pragma once

enum { NEEDED, SPARE };

/* clang-format off */
#define TECHNIQUES(X) \
    X(BOUND_BY_NODE,          NEEDED, "bound by node",       "subproblems closed") \
    X(BOUND_BY_FLOW,          SPARE,  "bound by flow",       "subproblems closed") \
    X(BOUND_BY_CUTS,          SPARE,  "bound by cuts",       "subproblems closed") \
    X(BOUND_BY_BRANCHES,      SPARE,  "bound by branches",   "subproblems closed") \
    X(SPARSE_RECURRENCE,      SPARE,  "sparse recurrence",   "subproblems closed") \
    X(REACH_CUTS,             SPARE,  "reach cuts",          "cuts") \
    X(ROUNDING_CUTS,          SPARE,  "rounding cuts",       "cuts") \
    X(RULE_CUTS,              NEEDED, "rows of rules",       "cuts") \
    X(SUBSET_ROWS,            SPARE,  "subset rows",         "cuts") \
    X(BEAM,                   SPARE,  "beam",                "better trees") \
    X(LOCAL_SEARCH,           SPARE,  "local search",        "better trees") \
    X(ANNEALING,              SPARE,  "annealing",           "better trees") \
    X(RECOMBINING,            SPARE,  "recombining",         "better trees") \
    X(BOUND_BY_CHAIN,         NEEDED, "bound by chain",      "subproblems closed") \
    X(BOUND_BY_BALANCE,       SPARE,  "bound by balance",    "subproblems closed") \
    X(BRANCHING_ON_LOADS,     SPARE,  "branching on loads",  "subproblems closed") \
    X(ELIMINATION_OF_OPTIONS, NEEDED, "elimination",         "options dropped") \
    X(MOATS,                  SPARE,  "moats",               "widenings") \
    X(EDGE_EXCHANGE,          SPARE,  "edge exchange",       "better trees") \
    X(ROUNDING_OF_USES,       SPARE,  "rounding",            "better trees") \
    X(RATES,                  SPARE,  "rates on paths",      "rounds with rates") \
    X(TARGETS,                SPARE,  "targets",             "subproblems closed") \
    X(SIZING,                 NEEDED, "sizing",              "trees within the best") \
    X(BOUND_BY_GROUPS,        NEEDED, "bound by groups",     "higher bounds") \
    X(PRICING_OF_LINKS,       NEEDED, "pricing of links",    "links taken in")
/* clang-format on */

#define AS_ENUMERATOR(id, kind, name, gain) id,
typedef enum { TECHNIQUES(AS_ENUMERATOR) TECHNIQUE_COUNT } technique;

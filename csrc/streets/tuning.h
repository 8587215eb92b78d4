/* The tuning values of the streets method. They affect only speed. Effort is roughly in
 * nanoseconds, but the same on every machine. */
#pragma once

#include <stdint.h>

/* ---- The search */
/* The subproblems that one round works on. */
enum { DIVES = 8 };
/* The most open subproblems that a dive holds. */
enum { DEEPEST_DIVE = 64 };
/* The most effort of a dive, once there are several. */
static const int64_t LONGEST_DIVE = 20000000;
/* With more open subproblems, the deepest go first. */
enum { CROWDED = 20000 };
/* The effort of the first round, for each chain. */
enum { FIRST_PACE = 3000 };
/* A later round adds one part in so many of the effort so far. */
enum { PACE_SHARE = 6 };
/* Once there are splits, the annealer gets one part in so many of the effort. */
enum { ANNEALING_SHARE = 10 };

/* ---- The work on one subproblem */
/* The steps of the ascent in one round on the whole problem. */
enum { WHOLE_STEPS = 500 };
/* The same on a part. */
enum { PART_STEPS = 150 };
/* The same where a test wants many splits. */
enum { HURRIED_STEPS = 3 };
/* The whole problem's first rounds, which are short and do not branch on loads. */
enum { ROUGH_ROUNDS = 4 };
/* The whole problem is split after a round that closes less than this share of the gap. */
static const double SLOW_WHOLE = 0.03;
/* The same on a part. */
static const double SLOW_PART = 0.15;
/* The ascent aims at so many times the gap. */
static const double OVERSHOOT = 1.1;
/* The passes over the ranges of flow, which can creep round a cycle for ever. */
enum { FLOW_PASSES = 6 };

/* ---- The curves */
/* How far a chain's curve may fall below its edges' sum, at each doubling of their number. */
static const double CHAIN_LOSS = 1e-6;
/* The share of the gap that the curves may lose by having fewer pieces. */
static const double CURVES_SHARE = 0.2;
/* The same for a certificate. */
static const double ADVICE_CURVES_SHARE = 0.1;
/* A curve with no more pieces is left as it is. */
enum { FEW_PIECES = 8 };

/* ---- The relaxation */
/* A chain has fewer than HOPDP_MOST_RUNS commodities if the pairs of a commodity and an arc would
 * be more than this. */
static const double MANY_PAIRS = 3e5;
/* Items are sorted by insertion while that takes no more moves than this for each. */
enum { MOVES_AN_ITEM = 8 };
/* How deep an arc's knapsack branches on commodities that it takes in part. */
enum { BRANCHINGS = 4 };
/* It does not branch on one that is less than one part in so many of the load. */
enum { SMALL_ITEM = 200 };
/* The rounds in which the moats grow. */
enum { MOAT_ROUNDS = 14 };
/* A moat's width in the first round, in a typical chain's cost. */
static const double FIRST_WIDTH = 0.02;
/* The factor on that width from round to round. */
static const double WIDENING = 1.5;

/* ---- The bound by balance */
/* It is tried if a curve lies this share of its value away from one of its chords. */
static const double LEAST_BEND = 1e-3;
/* It is not tried with more chains, or with more sides at one crossroad. */
enum { MOST_BALANCED_CHAINS = 4000, MOST_BALANCED_SIDES = 32 };
/* The rough rounds that go before it. */
enum { ROUNDS_BEFORE_BALANCE = 2 };
/* The steps of the ascent in one round on the whole problem, and on a part. */
enum { BALANCE_STEPS = 100, BALANCE_PART_STEPS = 45 };
/* The rounds that it has before the first split. */
enum { FIRST_BALANCE_ROUNDS = 3 };
/* The rounds of a subproblem in which regaining an older bound counts as progress. */
enum { REGAINING_ROUNDS = 8 };
/* As SLOW_WHOLE, SLOW_PART, CURVES_SHARE and MIXING. */
static const double BALANCE_SLOW_WHOLE = 0.1;
static const double BALANCE_SLOW_PART = 0.12;
static const double BALANCE_CURVES_SHARE = 0.03;
static const double BALANCE_MIXING = 0.2;
/* The knots of a mean chain. */
enum { KNOTS = 1000 };
/* It may take so many times that work, to have so many knots in a mean chain's demand. */
enum { MOST_WORK = 8, KNOTS_A_SHARE = 3 };
/* The knots of a span at which joining it takes as long as finding its values. */
enum { LONG_SPAN = 3000 };
/* The whole demand is never more knots than this, so that sums of knots are ints. */
enum { FARTHEST_KNOT = 1 << 24 };
/* The widths of bands. Each is a quarter of the one before. */
enum { BAND_LEVELS = 8 };
/* One way of a chain uses so many of those widths, and has at most so many of its narrowest. */
enum { USED_BAND_LEVELS = 5, MOST_BANDS = 300 };
/* The size of a band's steps, where a commodity's is about 1. */
static const double BAND_SCALE = 3;

/* ---- The splits */
/* The score of a split is a product of powers. This is that of how far its halves are apart. */
static const double POWER_OF_DISTANCE = 0.8;
/* That of its smaller half's share is 1, or this for the bound by balance, which is mostly weakened
 * by rare solutions that are far from the others. */
static const double BALANCE_POWER_OF_DOUBT = 0.4;
/* The factor on the score of a split by flow. */
static const double FLOW_SPLIT_WEIGHT = 2;

/* ---- The ascent */
/* The share of its step that a price passes on to the prices below it. */
static const double PASSED_ON = 0.6;
/* The largest share of a new subgradient in the direction. */
static const double MIXING = 0.1;
/* The same in a careful ascent. */
static const double CAREFUL_MIXING = 0.04;
/* The steps without a gain after which the stride shrinks. */
enum { PATIENCE = 10 };
/* The same in a careful ascent. */
enum { CAREFUL_PATIENCE = 20 };
/* A step's length at first, as a share of that which would reach the target. */
static const double FIRST_STRIDE = 0.1;
/* The factor on the stride after a good step. */
static const double LENGTHEN = 1.1;
/* The factor on it when patience ends. */
static const double SHORTEN = 0.66;
/* The stride never grows beyond this. */
static const double LONGEST_STRIDE = 2;
/* A round ends when it would shrink below this. */
static const double SHORTEST_STRIDE = 5e-4;
/* The least stride with which another round begins. */
static const double RESTART_STRIDE = 0.01;

/* ---- The annealer */
/* The highest first temperature, in a typical chain's cost. */
static const double HOTTEST = 0.6;
/* The last temperature, in the same unit. */
static const double COOLEST = 0.02;
/* A run that starts cool ends at this share of its first temperature. */
static const double LEAST_COOLING = 0.1;
/* The run from a rounded solution gets one part in so many of the ascent's effort. */
enum { ROUNDING_SHARE = 16 };
/* The moves between two changes of the temperature. */
enum { MOVES_A_TEMPERATURE = 100 };
/* A forbidden flow costs as much as so many typical chains, and all of the chains besides. */
enum { PENALTY = 100 };
/* The edges that a chain counts for, in the first tree, if no flow can pass it. */
enum { IMPASSABLE = 100000 };

/* ---- A path limit */
/* The shapes are kept in so many versions. Each may lose ten times more than the one before. */
enum { COARSENESSES = 5 };
/* The share of its value that the first may lose. */
static const double FINEST_LOSS = 1e-6;
/* A split is on a far node's path if the bound misses this share of the gap on all of those. */
static const double STAKE_SHARE = 0.05;
/* The annealer's effort goes into so many runs, between which its multipliers change. */
enum { RATED_RUNS = 6 };
/* The share of those that each run's tree replaces with its own. */
static const double NEW_MULTIPLIERS = 0.3;
/* The trees that are remembered as too dear. */
enum { REJECTIONS = 4096 };

/* ---- Targets */
/* The subgradient steps in the search for them, each with a run of the annealer. */
enum { TARGET_STEPS = 16 };
/* The effort of such a run, for each site. */
static const int64_t TARGET_EFFORT = 30000;
/* Its first temperature, in a typical chain's cost. */
static const double TARGET_HEAT = 0.15;
/* The first step, as a share of that which would reach the best cost. The bound is higher with
 * multipliers that are somewhat too low for whole trees. */
static const double FIRST_TARGET_STRIDE = 0.3;
/* The factor on it from step to step. */
static const double TARGET_SHORTENING = 0.97;
/* Two paths have a good part in common if it uses this share of HOPDP_FAR. */
static const double COMMON_PART = 0.2;
/* The most levels of rate at which an arc has a curve. Each is twice the one before. */
enum { MOST_LEVELS = 9 };
/* The version of the shapes in those curves. */
enum { TARGET_COARSENESS = 3 };
/* The prices start from the slopes up to this level, counted from the top. */
enum { START_LEVEL = 3 };
/* With targets, a split is on a far node's path only if so many times the gap is at stake there. */
static const double TARGET_STAKE = 8;
/* With less than so many times the gap at stake, the rates on sure paths take over. */
static const double SURE_STAKE = 1;

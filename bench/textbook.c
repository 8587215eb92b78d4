/* The baseline: the (S, x, h) recurrence as plain loops, in float64 on one thread. */
#include <math.h>
#include <stdlib.h>

/* Nodes are 0 .. n - 1 and the source is n. cost[(x * n + z) * flows + q] is the cost of the arc
 * from x to z at flow q. Returns NAN if memory runs out. */
double textbook(int n, int hops, const long *demand, const double *cost, long flows) {
    const size_t sets = (size_t)1 << n;
    double *below = malloc((n + 1) * sets * sizeof(double));
    double *f = malloc((n + 1) * sets * sizeof(double));
    double *branch = malloc(sets * sizeof(double));
    long *flow = calloc(sets, sizeof(long));
    double optimum = NAN;
    if (below && f && branch && flow) {
        for (size_t s = 1; s < sets; s++) flow[s] = flow[s & (s - 1)] + demand[__builtin_ctzl(s)];
        for (size_t i = 0; i < (n + 1) * sets; i++) below[i] = i % sets ? INFINITY : 0;
        for (int h = 1; h <= hops; h++) {
            for (int x = h < hops ? 0 : n; x < (h < hops ? n : n + 1); x++) {
                double *fx = f + x * sets;
                fx[0] = 0;
                for (size_t s = 1; s < sets; s++) {
                    if (s >> x & 1) continue;
                    double best = INFINITY;
                    for (size_t left = s; left; left &= left - 1) {
                        int z = __builtin_ctzl(left);
                        double value = cost[(x * n + z) * flows + flow[s]] +
                                       below[z * sets + (s ^ (size_t)1 << z)];
                        if (value < best) best = value;
                    }
                    branch[s] = best;
                    const size_t lowest = s & -s, others = s ^ lowest;
                    for (size_t t = others; t; ) {
                        t = (t - 1) & others;
                        double value = branch[t | lowest] + fx[others ^ t];
                        if (value < best) best = value;
                    }
                    fx[s] = best;
                }
            }
            double *swap = below;
            below = f;
            f = swap;
        }
        optimum = below[n * sets + sets - 1];
    }
    free(below);
    free(f);
    free(branch);
    free(flow);
    return optimum;
}

/* The compiled baseline: Ruiz and Stuetzle's iterated greedy (d = 4, t = 0.4) with
 * Taillard's acceleration, in scalar C. c_baseline.py builds it with gcc -O3.
 *
 *   ig solve  SECONDS SEED < instance    prints iterations, then the 0-based sequence
 *   ig insert SECONDS SEED < instance    prints the CPU microseconds of one insertion
 *
 * The instance is "n m" and then one row of integer times per job. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MAX(a, b) ((a) > (b) ? (a) : (b))
enum { REMOVED = 4 };

static int n, m, *times, *heads, *tails;
static double limit;

static double now(void) { return (double)clock() / CLOCKS_PER_SEC; }
static int *integers(int count) { return calloc(count, sizeof(int)); }

/* The earliest best position for job among the k jobs of seq; *best is its makespan. */
static int best_position(const int *seq, int k, int job, int *best) {
    for (int j = 0; j < k; j++) {
        const int *p = times + seq[j] * m, *before = heads + j * m;
        int *row = heads + (j + 1) * m, end = 0;
        for (int i = 0; i < m; i++) row[i] = end = MAX(end, before[i]) + p[i];
    }
    memset(tails + k * m, 0, m * sizeof(int));
    for (int j = k - 1; j >= 0; j--) {
        const int *p = times + seq[j] * m, *after = tails + (j + 1) * m;
        int *row = tails + j * m, rest = 0;
        for (int i = m - 1; i >= 0; i--) row[i] = rest = MAX(rest, after[i]) + p[i];
    }
    const int *p = times + job * m;
    int position = -1, lowest = 0;
    for (int j = 0; j <= k; j++) {
        const int *e = heads + j * m, *q = tails + j * m;
        int end = 0, makespan = 0;
        for (int i = 0; i < m; i++) {
            end = MAX(end, e[i]) + p[i];
            makespan = MAX(makespan, end + q[i]);
        }
        if (position < 0 || makespan < lowest) lowest = makespan, position = j;
    }
    *best = lowest;
    return position;
}

static int insert(int *seq, int k, int job) {
    int makespan, at = best_position(seq, k, job, &makespan);
    memmove(seq + at + 1, seq + at, (k - at) * sizeof(int));
    seq[at] = job;
    return makespan;
}

static int take(int *seq, int k, int at) {
    int job = seq[at];
    memmove(seq + at, seq + at + 1, (k - at - 1) * sizeof(int));
    return job;
}

/* Passes over all jobs in random order, until one brings no gain. */
static int descend(int *seq, int *order, int makespan) {
    for (int before = makespan + 1; makespan < before;) {
        before = makespan;
        for (int j = 0; j < n; j++) {
            if (j % 16 == 0 && now() >= limit) return makespan;
            int pick = j + lrand48() % (n - j), job = order[pick], at = 0;
            order[pick] = order[j], order[j] = job;
            while (seq[at] != job) at++;
            makespan = insert(seq, n - 1, take(seq, n, at));
        }
    }
    return makespan;
}

static void solve(void) {
    int *total = integers(n), *order = integers(n);
    int *current = integers(n), *trial = integers(n), *best = integers(n);
    double work = 0;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < m; i++) total[j] += times[j * m + i];
        work += total[j];
        int at = j;
        for (; at > 0 && total[order[at - 1]] < total[j]; at--) order[at] = order[at - 1];
        order[at] = j;
    }
    int current_span = 0;
    for (int j = 0; j < n; j++) current_span = insert(current, j, order[j]);
    int best_span = current_span = descend(current, order, current_span);
    memcpy(best, current, n * sizeof(int));

    double temperature = 0.4 * work / (n * m * 10.0);
    int d = n < REMOVED ? n : REMOVED, removed[REMOVED];
    long iterations = 0;
    for (; now() < limit; iterations++) {
        int span = 0;
        memcpy(trial, current, n * sizeof(int));
        for (int j = 0; j < d; j++) removed[j] = take(trial, n - j, lrand48() % (n - j));
        for (int j = 0; j < d; j++) span = insert(trial, n - d + j, removed[j]);
        span = descend(trial, order, span);
        if (span <= current_span || drand48() < exp((current_span - span) / temperature))
            memcpy(current, trial, n * sizeof(int)), current_span = span;
        if (span < best_span) memcpy(best, trial, n * sizeof(int)), best_span = span;
    }
    printf("%ld\n", iterations);
    for (int j = 0; j < n; j++) printf("%d ", best[j]);
    puts("");
}

static void time_insertions(void) {
    int *seq = integers(n);
    for (int j = 0; j < n; j++) seq[j] = j;
    long count = 0;
    double start = now();
    for (; now() - start < limit; count += n)
        for (int j = 0; j < n; j++) insert(seq, n - 1, take(seq, n, j));
    printf("%f\n", 1e6 * (now() - start) / count);
}

int main(int argc, char **argv) {
    if (argc != 4 || scanf("%d %d", &n, &m) != 2) {
        fputs("usage: ig solve|insert SECONDS SEED < instance\n", stderr);
        return 2;
    }
    limit = atof(argv[2]);
    srand48(atol(argv[3]));
    times = integers(n * m), heads = integers((n + 1) * m), tails = integers((n + 1) * m);
    for (int cell = 0; cell < n * m; cell++)
        if (scanf("%d", times + cell) != 1) return 2;
    if (strcmp(argv[1], "solve") == 0) solve();
    else time_insertions();
    return 0;
}

/* The interface between spptw and a pricer in a shared library, version 1.
 *
 * A pricer is opened on a graph, prices it many times with new costs and cuts, and is closed.
 * Several graphs may be open at once, but no two calls overlap. Let no C++ exception escape.
 *
 * Nodes and arcs are numbered from 0. Tables are stored row by row. A set has item i as bit i % 64
 * of word i / 64. Numbers with up to six decimals come multiplied by a power of ten that makes
 * them whole, so that doubles add and compare them exactly.
 */
#ifndef SPPTW_H
#define SPPTW_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SPPTW_VERSION 1

/* It stays valid, with all that it points to, until spptw_close. */
typedef struct {
    int64_t node_count, arc_count, resource_count;
    int64_t node_words; /* in a set of nodes; 0 if routes may visit nodes again at will */
    int64_t source, target;
    const int64_t *first, *arcs;     /* arcs[first[i]] to arcs[first[i + 1] - 1] leave node i */
    const int64_t *head;             /* by arc */
    const double *duration;          /* by arc */
    const double *earliest, *latest; /* by node; a route waits until `earliest` */
    const double *use;               /* by arc and resource */
    const double *limit;             /* by node and resource */
    /* By node, a set of nodes. A route starts remembering the source, and may not enter a node that
     * it remembers. On entering j, it forgets what is not in j's set, and remembers j. */
    const uint64_t *keeps;
    double time_scale; /* divide by it to get the instance's unit */
    /* The config's options, and "seed" if it has seeds: a name, its value, and so on, then NULL. */
    const char *const *options;
} spptw_graph;

/* It is valid during one call of spptw_price. */
typedef struct {
    const double *cost; /* by arc; infinity forbids the arc */
    double cost_scale;  /* divide by it to get the instance's unit */
    /* A route holds a remainder for each rank-1 cut, at first 0. On taking an arc, the remainder
     * returns to 0 unless the cut is in the arc's set. It then grows by the head's numerator. If it
     * has reached the denominator, it falls by that, and the route pays the penalty. */
    int64_t cut_count, cut_words;
    const double *cut_penalty;      /* by cut */
    const int64_t *cut_denominator; /* by cut */
    const int64_t *cut_numerator;   /* by node and cut */
    const uint64_t *cut_keeps;      /* by arc, a set of cuts */
    int64_t routes;                 /* the most routes that are wanted */
    double below;                   /* only routes that cost less are wanted; may be infinity */
    int64_t exact;                  /* 0 if any routes below that will do, without a proof */
} spptw_request;

/* It comes filled with zeros. What you point it to must last until the next call on this pricer. */
typedef struct {
    /* 1 claims that no route is cheaper than those given, or than `below` if none is given. */
    int64_t proven;
    int64_t route_count;
    const double *cost;          /* by route, with its penalties, in the scale of the request */
    const int64_t *first, *arcs; /* route r takes arcs[first[r]] to arcs[first[r + 1] - 1] */
    int64_t counter_count;       /* whatever you have counted in this call */
    const char *const *counter_names;
    const int64_t *counters;
    const char *error; /* set it to refuse the request, and to say why */
} spptw_answer;

/* Return SPPTW_VERSION. */
int64_t spptw_version(void);

/* Return your pricer. To refuse the graph or an option, set *error to the reason. */
void *spptw_open(const spptw_graph *graph, const char **error);

void spptw_price(void *pricer, const spptw_request *request, spptw_answer *answer);

void spptw_close(void *pricer);

#ifdef __cplusplus
}
#endif

#endif

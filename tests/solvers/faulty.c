/* A library that goes wrong as its option says. Its only route is the first arc. */
#include <stdlib.h>
#include <string.h>

#include "spptw.h"

static int64_t open_now, first[2] = {0, 1}, arcs[1];
static double cost[1] = {-1e9};
static const char *names[1] = {"open"};

int64_t spptw_version(void) { return VERSION; }

void *spptw_open(const spptw_graph *graph, const char **error) {
    const char *fault = graph->options[0] ? graph->options[1] : "";
    if (!strcmp(fault, "refuses")) *error = "no \xff way";
    ++open_now;
    return (void *)fault;
}

void spptw_price(void *pricer, const spptw_request *request, spptw_answer *answer) {
    const char *fault = pricer;
    if (!strcmp(fault, "crashes")) abort();
    while (!strcmp(fault, "hangs")) *(volatile int64_t *)arcs = 0;
    if (!strcmp(fault, "rubbish")) answer->route_count = 5;
    if (!strcmp(fault, "lies")) *answer = (spptw_answer){1, 1, cost, first, arcs};
    answer->counter_count = 1;
    answer->counter_names = names;
    answer->counters = &open_now;
}

void spptw_close(void *pricer) { --open_now; }

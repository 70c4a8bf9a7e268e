// A forward labelling search with time windows, resources, ng-routes or elementary routes, and cuts.
// It is yours to change. Most ideas belong in `extend`, `dominates`, `insert` or `Queued`.

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <queue>
#include <tuple>
#include <vector>

#include "spptw.h"

namespace {

enum Counter { LABELS_TESTED, COMPARISONS, LABELS_EXTENDED, COUNTERS };
const char *const COUNTER_NAMES[COUNTERS] = {"labels_tested", "comparisons", "labels_extended"};

// A path from the source: its `parent` label, and one `arc` more.
struct Label {
    double cost = 0, time = 0;
    int64_t node = 0, arc = -1, parent = -1;
    bool dominated = false;
    std::vector<double> used;        // by resource
    std::vector<uint64_t> memory;    // the set of nodes that it may not enter
    std::vector<int64_t> remainder;  // by cut
};

// A label's time, cost and number. The least is extended next; any order finds the optimum.
using Queued = std::tuple<double, double, int64_t>;

bool contains(const uint64_t *set, int64_t item) { return set[item / 64] >> item % 64 & 1; }
void include(uint64_t *set, int64_t item) { set[item / 64] |= uint64_t{1} << item % 64; }

class Pricer {
  public:
    explicit Pricer(const spptw_graph &opened) : graph(opened), fronts(opened.node_count) {}

    void price(const spptw_request &asked, spptw_answer &answer) {
        request = asked;
        std::fill_n(counters, COUNTERS, 0);
        search();
        list_routes();
        answer.proven = 1;
        answer.route_count = costs.size();
        answer.cost = costs.data();
        answer.first = first.data();
        answer.arcs = arcs.data();
        answer.counter_count = COUNTERS;
        answer.counter_names = COUNTER_NAMES;
        answer.counters = counters;
    }

  private:
    const spptw_graph &graph;
    spptw_request request{};
    std::vector<Label> labels;
    std::vector<std::vector<int64_t>> fronts;  // by node, the labels that nothing has dominated
    std::vector<double> costs;                 // these three hold the routes of the answer
    std::vector<int64_t> first, arcs;
    int64_t counters[COUNTERS]{};

    // Write `label` as label `parent` and one arc more. Return whether that path is feasible.
    bool extend(int64_t parent, int64_t arc, Label &label) const {
        const Label &old = labels[parent];
        const int64_t head = graph.head[arc], resources = graph.resource_count;
        label.time = std::max(old.time + graph.duration[arc], graph.earliest[head]);
        if (label.time > graph.latest[head] || std::isinf(request.cost[arc])) return false;
        for (int64_t r = 0; r < resources; ++r) {
            label.used[r] = old.used[r] + graph.use[arc * resources + r];
            if (label.used[r] > graph.limit[head * resources + r]) return false;
        }
        if (graph.node_words) {
            if (contains(old.memory.data(), head)) return false;
            for (int64_t word = 0; word < graph.node_words; ++word)
                label.memory[word] = old.memory[word] & graph.keeps[head * graph.node_words + word];
            include(label.memory.data(), head);
        }
        label.cost = old.cost + request.cost[arc];
        for (int64_t cut = 0; cut < request.cut_count; ++cut) {
            int64_t remainder = request.cut_numerator[head * request.cut_count + cut];
            if (contains(request.cut_keeps + arc * request.cut_words, cut))
                remainder += old.remainder[cut];
            if (remainder >= request.cut_denominator[cut]) {
                remainder -= request.cut_denominator[cut];
                label.cost += request.cut_penalty[cut];
            }
            label.remainder[cut] = remainder;
        }
        label.node = head;
        label.arc = arc;
        label.parent = parent;
        return true;
    }

    // Whether label `one` can go wherever `other` can, at no higher cost.
    bool dominates(const Label &one, const Label &other) const {
        if (one.cost > other.cost || one.time > other.time) return false;
        for (int64_t r = 0; r < graph.resource_count; ++r)
            if (one.used[r] > other.used[r]) return false;
        for (int64_t word = 0; word < graph.node_words; ++word)
            if (one.memory[word] & ~other.memory[word]) return false;
        double at_worst = one.cost;  // a larger remainder may cost one penalty more
        for (int64_t cut = 0; cut < request.cut_count && at_worst <= other.cost; ++cut)
            if (one.remainder[cut] > other.remainder[cut]) at_worst += request.cut_penalty[cut];
        return at_worst <= other.cost;
    }

    // Add a label to its node's front unless one there dominates it. Drop those that it dominates.
    bool insert(const Label &label) {
        std::vector<int64_t> &front = fronts[label.node];
        ++counters[LABELS_TESTED];
        for (int64_t other : front) {
            ++counters[COMPARISONS];
            if (dominates(labels[other], label)) return false;
        }
        auto drops = [&](int64_t other) {
            ++counters[COMPARISONS];
            return labels[other].dominated = dominates(label, labels[other]);
        };
        front.erase(std::remove_if(front.begin(), front.end(), drops), front.end());
        front.push_back(labels.size());
        labels.push_back(label);
        return true;
    }

    // The path that has not left the source.
    Label start() const {
        Label label;
        label.node = graph.source;
        label.time = graph.earliest[graph.source];
        label.used.resize(graph.resource_count);
        label.memory.resize(graph.node_words);
        label.remainder.resize(request.cut_count);
        if (graph.node_words) include(label.memory.data(), graph.source);
        return label;
    }

    void search() {
        Label label = start();
        labels = {label};
        for (auto &front : fronts) front.clear();
        fronts[graph.source] = {0};
        std::priority_queue<Queued, std::vector<Queued>, std::greater<>> queue;
        queue.emplace(label.time, label.cost, 0);
        while (!queue.empty()) {
            const int64_t old = std::get<2>(queue.top()), node = labels[old].node;
            queue.pop();
            if (labels[old].dominated) continue;
            ++counters[LABELS_EXTENDED];
            for (int64_t at = graph.first[node]; at < graph.first[node + 1]; ++at)
                if (extend(old, graph.arcs[at], label) && insert(label))
                    queue.emplace(label.time, label.cost, labels.size() - 1);
        }
    }

    // The cheapest of those that the search came across.
    void list_routes() {
        std::vector<const Label *> ends;
        for (const Label &label : labels)
            if (label.node == graph.target && label.cost < request.below) ends.push_back(&label);
        std::stable_sort(ends.begin(), ends.end(), [](auto a, auto b) { return a->cost < b->cost; });
        ends.resize(std::min<size_t>(ends.size(), request.routes));
        costs.clear();
        arcs.clear();
        first = {0};
        for (const Label *label : ends) {
            costs.push_back(label->cost);
            for (; label->parent >= 0; label = &labels[label->parent]) arcs.push_back(label->arc);
            std::reverse(arcs.begin() + first.back(), arcs.end());
            first.push_back(arcs.size());
        }
    }
};

}  // namespace

int64_t spptw_version(void) { return SPPTW_VERSION; }

void *spptw_open(const spptw_graph *graph, const char **error) {
    // Read your options here: option[0] is a name, and option[1] its value.
    for (const char *const *option = graph->options; *option; option += 2) {
        if (std::strcmp(option[0], "seed") != 0) {
            *error = "pricer.cpp has an option that it does not know";
            return nullptr;
        }
    }
    return new Pricer(*graph);
}

void spptw_price(void *pricer, const spptw_request *request, spptw_answer *answer) {
    try {
        static_cast<Pricer *>(pricer)->price(*request, *answer);
    } catch (const std::bad_alloc &) {
        answer->error = "there is no memory for more labels";
    }
}

void spptw_close(void *pricer) { delete static_cast<Pricer *>(pricer); }

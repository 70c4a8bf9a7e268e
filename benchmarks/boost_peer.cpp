// Boost.Graph's r_c_shortest_paths on an SPPTW, for ctypes. `make bench` builds it.
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/r_c_shortest_paths.hpp>
#include <chrono>
#include <cstdint>
#include <vector>

struct Arc { int id; double cost; int64_t duration; };
struct Node { int id; int64_t earliest, latest; };
using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, Node, Arc>;
using Edge = boost::graph_traits<Graph>::edge_descriptor;
struct Label { int64_t time; double cost; };
bool operator==(const Label& x, const Label& y) { return x.time == y.time && x.cost == y.cost; }
bool operator<(const Label& x, const Label& y) {
  return x.time != y.time ? x.time < y.time : x.cost < y.cost;
}

// `arcs` holds the cheapest route's `length` arcs, last first, until the next call.
struct Answer { double seconds, cost; int64_t front, length; const int64_t* arcs; };

// Finds the target's whole front. `seconds` is the search alone, without building the graph.
extern "C" Answer solve(int64_t n, int64_t m, int64_t source, int64_t target, const int64_t* tail,
                        const int64_t* head, const int64_t* cost, const int64_t* duration,
                        const int64_t* earliest, const int64_t* latest) {
  Graph g;
  for (int i = 0; i < n; ++i) add_vertex(Node{i, earliest[i], latest[i]}, g);
  for (int k = 0; k < m; ++k) add_edge(tail[k], head[k], Arc{k, double(cost[k]), duration[k]}, g);
  std::vector<std::vector<Edge>> paths;
  std::vector<Label> front;
  auto extend = [](const Graph& g, Label& next, const Label& old, Edge e) {
    const Node& to = g[boost::target(e, g)];
    next = {std::max(to.earliest, old.time + g[e].duration), old.cost + g[e].cost};
    return next.time <= to.latest;
  };
  auto dominates = [](const Label& x, const Label& y) { return x.time <= y.time && x.cost <= y.cost; };
  auto start = std::chrono::steady_clock::now();
  boost::r_c_shortest_paths(g, get(&Node::id, g), get(&Arc::id, g), source, target, paths, front,
                            Label{earliest[source], 0.0}, extend, dominates);
  std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;

  static std::vector<int64_t> arcs;
  arcs.clear();
  if (front.empty()) return {spent.count(), 0, 0, 0, nullptr};
  size_t best = 0;
  for (size_t k = 0; k < front.size(); ++k)
    if (front[k].cost < front[best].cost) best = k;
  for (Edge e : paths[best]) arcs.push_back(g[e].id);
  return {spent.count(), front[best].cost, int64_t(front.size()), int64_t(arcs.size()), arcs.data()};
}

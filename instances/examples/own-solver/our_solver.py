import heapq


def solve(instance):
    """Label setting in order of time, for durations above zero."""
    leaving = [[] for _ in instance.ids]
    for arc, tail in enumerate(instance.tail):
        leaving[tail].append(arc)
    best, settled = {}, 0
    heap = [(instance.earliest[instance.source], 0.0, [instance.source])]
    while heap:
        time, cost, path = heapq.heappop(heap)
        if path[-1] in best and best[path[-1]][0] <= cost:
            continue
        best[path[-1]], settled = (cost, path), settled + 1
        for arc in leaving[path[-1]]:
            head = instance.head[arc]
            arrival = max(instance.earliest[head], round(time + instance.duration[arc], 6))
            if arrival <= instance.latest[head]:
                heapq.heappush(heap, (arrival, cost + instance.cost[arc], [*path, head]))
    cost, path = best.get(instance.target, (None, []))
    return {"cost": cost, "path": [instance.ids[i] for i in path], "counters": {"nb_lab": settled}}

"""What the times and counts cover, and what could make the comparison unfair."""

from typing import Any

from spptw.errors import counted
from spptw.experiment.records import FEWEST
from spptw.report.measures import Measure
from spptw.report.statistics.uncertainty import DRIFT, noise_is_seen
from spptw.report.study import Study
from spptw.report.wording import listing, whole

CLOCKS = {
    "call": "the whole call",
    "pricer": "the pricer alone",
    "search": "what the solver reports",
    "process": "the whole process",
}
_NOTES_SHOWN = 5
_COVERS = {
    "call": "cover the whole call",
    "pricer": "leave out making the graph's arrays and handing them over",
    "search": "are as reported by the solver, and may leave out its preparation",
    "process": "include starting a process and reading the instance",
}
_COUNTED = {
    "nb_lab": "Labels treated are the new labels that an algorithm takes up; blocs take up only "
    "those that land in a bloc.",
    "nb_lab_dom": "Labels compared are the stored labels looked at; blocs count only their sweep.",
    "labels_tested": "Labels tested are all new labels inside the window.",
    "comparisons": "Comparisons count every stored label looked at; blocs also count the blocs "
    "looked at to place a label.",
}


def what_time_is(study: Study) -> str:
    if study.contents.has_whole_solvers:
        return "Time is that of a whole run."
    if study.contents.task.whole:
        return f"Time is that of {study.contents.task.timed}."
    if study.runs["timed"].eq("").all():  # as in spptw-results/1
        return "Time is that of a repeated solve of a graph."
    first = study.contents.settings.clock == "first"
    return f"Time is that of {'the first' if first else 'a repeated'} solve of a graph."


def what_families_have(study: Study) -> list[str]:
    """A sentence for each family that has extensions, or more than a plain routing problem."""
    sentences = []
    for family, shown in study.contents.families.items():
        features = study.record.get("features", {}).get(family, [])
        has = [feature for feature in features if feature != FEWEST]
        types = study.runs["vehicle_types"][study.runs["config_family"] == family]
        if types.max() > 1:
            counts = " to ".join(map(whole, sorted({types.min(), types.max()})))
            has.insert(0, f"{counts} vehicle types")
        if names := study.record.get("extensions", {}).get(family):
            has.append(f"the extension{'s' * (len(names) > 1)} {', '.join(names)}")
        if has:
            sentences.append(f"The family {shown} has {listing(has)}.")
        if FEWEST in features:
            sentences.append(f"In {shown}, plans are compared by vehicles first and cost second.")
    return sentences


def what_is_counted(study: Study, measures: list[Measure]) -> list[str]:
    sentences = [_COUNTED[measure.column] for measure in measures if measure.column in _COUNTED]
    if all(entry.get("builtin") != "blocs" for entry in study.record["config"]["algorithms"]):
        sentences = [sentence.partition(";")[0].rstrip(".") + "." for sentence in sentences]
    if sentences and study.contents.task.whole:
        sentences.append("Counts are summed over a run's rounds.")
    return sentences


def counted_apart(study: Study) -> list[str]:
    """A sentence on the algorithms whose counters cannot be set against the others', if any."""
    apart = study.contents.counting_apart
    if len(apart) in (0, len(study.algorithms)):
        return []
    return [
        f"The counts of labels and comparisons of {', '.join(apart)} leave out part of the work, "
        "and cannot be compared with those of other algorithms."
    ]


def _why_apart(timing: dict[str, Any]) -> str:
    if timing["repeats"] == 1:
        return "timing.repeats is 1, which turns side-by-side timing off"
    if timing.get("side_by_side") is False:
        return "timing.side_by_side is false"
    if "short" not in timing:  # as in spptw-results/1
        return "these results are older than side-by-side timing"
    return f"only solves within timing.short, {timing['short']:g} s, are timed side by side"


def _how_timed(study: Study) -> list[str]:
    timed, timing = study.runs[study.runs["finished"]], study.record["config"]["timing"]
    baseline, *others = study.algorithms
    assumed = ""
    found = []
    if not all(noise_is_seen(*study.pair(name, baseline)).all() for name in others):
        assumed = (
            f" The noise of timing could not be measured there, and is assumed to be {DRIFT:.0%}."
        )
    apart = (timed["timed"] != "side by side").sum()
    if apart and (others or timing["repeats"] == 1):
        verb = "was" if len(timed) == 1 else "were"
        found.append(
            f"{whole(apart)} of {counted(len(timed), 'finished run')} {verb} timed apart, not side "
            f"by side: {_why_apart(timing)}.{assumed}"
        )
    elif assumed:
        found.append(f"Some times come from a single set of processes (timing.sets).{assumed}")
    once = timed[timed["first_seconds"].notna() & timed["repeated_seconds"].isna()]
    if study.contents.settings.clock == "repeated" and len(once):
        found.append(
            f"The first solve stands in for a repeated one in {counted(len(once), 'run')} of "
            f"{', '.join(once['algorithm'].unique())}."
        )
    return found


def unlike_times(timed: Any) -> list[str]:
    """Of finished runs."""
    found = []
    if timed["cpu"].nunique() > 1:
        models = "; ".join(sorted(timed["cpu"].unique()))
        found.append(f"The compared times come from different CPUs: {models}.")
    if timed["clock"].nunique() > 1:
        parts = [
            f"the times of {', '.join(names)} {covers}"
            for clock, covers in _COVERS.items()
            if len(names := timed["algorithm"][timed["clock"] == clock].unique())
        ]
        found.append(f"The clocks differ: {'; '.join(parts)}.")
    return found


def _unlike_threads(study: Study) -> list[str]:
    shown = study.contents.algorithms
    threads = {
        shown[entry["name"]]: entry.get("threads", 1)
        for entry in study.record["config"]["algorithms"]
        if entry["name"] in shown
    }
    if len(set(threads.values())) < 2:
        return []
    parts = [f"{name} has {count}" for name, count in threads.items() if count > 1]
    if 1 in threads.values():
        parts.append("the rest have one")
    return [f"The numbers of threads differ: {listing(parts)}. Times are wall-clock times."]


def cautions(study: Study) -> list[str]:
    timed = study.runs[study.runs["finished"]]
    found = _how_timed(study)
    found += unlike_times(timed) + _unlike_threads(study)
    if study.disproved and len(study.algorithms) > 1:
        found.insert(0, f"No ratio is given with {', '.join(study.disproved)}, for wrong answers.")
    if unconfirmed := (timed["check"].eq("columns") & timed["status"].eq("optimal")).sum():
        found.append(
            f"In {counted(unconfirmed, 'run')}, checking the bound reached a limit. The columns "
            "were checked, but the bound was only compared with those of the other algorithms."
        )
    if len(moody := timed[timed["repeats_differ_in"] != ""]):
        found.append(
            f"The repeats of {', '.join(moody['algorithm'].unique())} took different paths in "
            f"{counted(len(moody), 'run')} (see repeats_differ_in in results.csv), so their counts "
            "are those of one repeat. Does the pricer use threads, a clock or unseeded chance?"
        )
    notes: list[str] = study.record.get("notes", [])
    if (more := len(notes) - _NOTES_SHOWN) > 0:
        notes = [*notes[:_NOTES_SHOWN], f"experiment.json has {more} more notes on the instances."]
    return found + notes

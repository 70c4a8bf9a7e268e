"""Our use of HiGHS beside the caller's. Each script has a process, and so a pool, of its own."""

import subprocess
import sys

import highspy

import spptw

SCRIPT = """
import multiprocessing, os
import highspy, spptw

def theirs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    some = highs.addBinaries(9)
    highs.addConstr(sum((at + 3) * one for at, one in enumerate(some)) <= 20)
    highs.setObjective(sum(-(at * at + 1) * one for at, one in enumerate(some)))
    return highs

def their_optimum(threads):
    return theirs(threads).run() == highspy.HighsStatus.kOk

def ours():
    return spptw.solve_vrp("RC101", customers=25).cost, spptw.bound("R101", customers=9).status

RIGHT = (461.1, "optimal")
assert ours() == RIGHT
threads = len(os.listdir("/proc/self/task"))
assert their_optimum(4), "we left a pool of another size"
assert ours() == RIGHT
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(ours).get(100) == RIGHT
    assert pool.apply_async(their_optimum, [4]).get(100)
highspy.Highs.resetGlobalScheduler(True)
highs, found = theirs(1), []
highs.setOptionValue("presolve", "off")
highs.cbMipImprovingSolution.subscribe(lambda _: found.append(ours()))
assert highs.run() == highspy.HighsStatus.kOk and set(found) == {RIGHT}
print(threads)
"""


def test_one_thread_beside_the_callers_pool_in_a_fork_and_in_a_callback():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).strip() == "1"


def test_every_program_asks_for_one_thread(monkeypatch):
    asked, run = set(), highspy.Highs.run

    def spy(highs):
        asked.add(highs.getOptionValue("threads")[1])
        return run(highs)

    highspy.Highs.resetGlobalScheduler(True)
    monkeypatch.setattr(highspy.Highs, "run", spy)
    spptw.solve_vrp("RC101", customers=25)
    spptw.bound("R101", customers=9)
    assert asked == {1}

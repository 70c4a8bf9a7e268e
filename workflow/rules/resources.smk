# --cores is an order, not a count of the machine's cores. So each job also takes some of
# `machine_cores`, and a timed job never has to share its core. A cluster sees to that itself.
if "machine_cores" not in workflow.global_resources:
    workflow.register_resource("machine_cores", PLAN.cores)
# A timing job holds a process for each algorithm at once.
if "machine_megabytes" not in workflow.global_resources:
    workflow.register_resource("machine_megabytes", psutil.virtual_memory().available >> 20)
# Two builds may write the same files.
if "builds_at_once" not in workflow.global_resources:
    workflow.register_resource("builds_at_once", 1)


def one_core(wildcards):
    return int(workflow.local_exec)


def its_threads(wildcards, threads):
    return min(threads, workflow.global_resources["machine_cores"].value) * workflow.local_exec


def all_cores(wildcards):
    """For a build, whose compilers would disturb a timed job."""
    return its_threads(wildcards, sys.maxsize)


def timed_cores(wildcards, threads):
    return its_threads(wildcards, sys.maxsize if PLAN.config.timing.alone else threads)


def its_workers(wildcards):
    held = needs.workers_mb(PLAN.solved(wildcards)) * workflow.local_exec
    return min(held, workflow.global_resources["machine_megabytes"].value)


def exclusive(wildcards, input, attempt, threads, rulename, async_run):
    """The profile's own flags for sbatch, which a rule's would replace, and ours."""
    theirs = (workflow.resource_settings.default_resources or {}).get("slurm_extra")
    others = dict(input=input, attempt=attempt, threads=threads, rulename=rulename)
    flags = (
        theirs.evaluate(wildcards, async_run=async_run, **others).value
        if theirs is not None
        else None
    )
    return f"{flags or ''} --exclusive".strip()


# SLURM's executor prefers a profile's mem_mb_per_cpu to a job's mem_mb.
OWN_MEMORY = {"mem_mb_per_cpu": None}
TIMED = OWN_MEMORY | {"machine_cores": timed_cores}
if PLAN.config.timing.alone:
    TIMED["slurm_extra"] = exclusive

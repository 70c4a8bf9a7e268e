# --cores is an order, not a count of the machine's cores. So each job also takes some of
# `machine_cores`, and a timed job never has to share its core. A cluster sees to that itself.
if "machine_cores" not in workflow.global_resources:
    workflow.register_resource("machine_cores", PLAN.cores)


def one_core(wildcards):
    return int(workflow.local_exec)


def its_threads(wildcards, threads):
    return min(threads, workflow.global_resources["machine_cores"].value) * workflow.local_exec


def timed_cores(wildcards):
    return its_threads(wildcards, sys.maxsize if PLAN.config.timing.alone else 1)

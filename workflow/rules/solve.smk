if PLAN.builds:

    rule build_algorithm:
        output:
            OUT + "/runs/own.builds/{key}.json",
        log:
            OUT + "/logs/own.builds/{key}.log",
        wildcard_constraints:
            key=r"\w+",
        resources:
            machine_cores=all_cores,
            builds_at_once=1,
        params:
            task=lambda wildcards: RUN.task_file(PLAN.build_task(wildcards)),
        shell:
            "{JOB} build {params.task:q} {output:q} {log:q}"


rule solve:
    input:
        manifest=lambda wildcards: PLAN.batch(wildcards).manifest,
        built=PLAN.built,
    output:
        OUT + "/runs/{algorithm}/{family}/{number}.json",
    log:
        OUT + "/logs/{algorithm}/{family}/{number}.log",
    wildcard_constraints:
        algorithm=r"[\w-]+",
        family=r"[\w-]+",
        number=r"\d+",
    threads: PLAN.solving_threads
    resources:
        **TIMED,
        mem_mb=needs.solve_mb(PLAN.config),
        runtime=lambda wildcards: needs.solve_minutes(PLAN.config, PLAN.rows(wildcards)),
    params:
        task=lambda wildcards: RUN.task_file(PLAN.solve_task(wildcards)),
    shell:
        "{JOB} solve {params.task:q} {input.manifest:q} {output:q} {log:q}"


rule timing:
    input:
        manifest=lambda wildcards: PLAN.batch(wildcards).manifest,
        solved=PLAN.solved,
    output:
        OUT + "/runs/side.by.side/{family}/{number}.json",
    wildcard_constraints:
        family=r"[\w-]+",
        number=r"\d+",
    threads: lambda wildcards: PLAN.timing_threads(workflow.local_exec)
    resources:
        **TIMED,
        machine_megabytes=its_workers,
        mem_mb=lambda wildcards: needs.solve_mb(PLAN.config)
        + needs.workers_mb(PLAN.solved(wildcards)),
        runtime=lambda wildcards: needs.timing_minutes(PLAN.config, PLAN.solved(wildcards)),
    params:
        task=lambda wildcards: RUN.task_file(PLAN.timing_task(wildcards)),
    shell:
        "{JOB} timing {params.task:q} {input.manifest:q} {output:q} {threads}"


rule collect:
    input:
        PLAN.runs(),
        [batch.manifest for batch in PLAN.batches.values()],
    output:
        results=f"{OUT}/results.csv",
        experiment=f"{OUT}/experiment.json",
    resources:
        machine_cores=one_core,
    params:
        task=lambda wildcards: RUN.task_file(PLAN.collect_task()),
        code=PLAN.stage_code("spptw.experiment.collect"),
    shell:
        "{JOB} collect {params.task:q} {output.results:q} {output.experiment:q}"

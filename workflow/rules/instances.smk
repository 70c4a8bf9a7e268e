# Snakemake tracks a batch's manifest alone, since it is slow to track many files and keeps a large
# record of each. spptw/experiment/run/outdated.py watches the instances that a manifest lists.
for family in PLAN.batch_counts():
    rounds = PLAN.batches[f"{family}/1"].rounds

    def its_batch(wildcards, family=family):
        return PLAN.batches[f"{family}/{wildcards.number}"]

    rule:
        name:
            f"generate_{family}"
        output:
            manifest=f"{PLAN.instances}/{family}/batch.{{number}}.json",
        wildcard_constraints:
            number=r"\d+",
        threads: lambda wildcards, batch=its_batch: PLAN.generating_threads(batch(wildcards))
        resources:
            **(OWN_MEMORY | needs.pricing_run(PLAN.config) if rounds else {}),
            machine_cores=its_threads,
        params:
            task=lambda wildcards, batch=its_batch: RUN.task_file(batch(wildcards).task()),
        shell:
            "{JOB} generate {params.task:q} {output.manifest:q} {threads}"


rule instance:
    """For a user's target or rule that names one instance file."""
    input:
        lambda wildcards: [
            batch.manifest
            for key, batch in PLAN.batches.items()
            if key.startswith(f"{wildcards.family}/")
        ],
    output:
        update(PLAN.instances + "/{family}/{instance}.json"),
    wildcard_constraints:
        family="|".join(PLAN.batch_counts()),
        instance=r"[\w-]+",
    localrule: True
    shell:
        "test -f {output:q}"

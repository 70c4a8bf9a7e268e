rule compile:
    """Fill Numba's cache once, before any job needs it."""
    output:
        touch(f"{OUT}/runs/compiled.done"),
    resources:
        machine_cores=one_core,
    params:
        algorithms=PLAN.builtins,
        code=PLAN.kernel_code(),
    shell:
        "{JOB} compile {params.algorithms}"


# A rule for each batch, so that every instance file is an output that Snakemake tracks.
for batch in PLAN.batches.values():

    rule:
        name:
            "generate_" + batch.key.replace("/", ".")
        input:
            ancient(rules.compile.output[0]),
        output:
            manifest=batch.manifest,
            files=batch.files,
        threads: max(1, min(4, PLAN.cores // 2, len(batch.sources)))
        resources:
            machine_cores=its_threads,
        params:
            sources=lambda wildcards, batch=batch: json.dumps(batch.sources),
            code=lambda wildcards, batch=batch: batch.fingerprint(),
        shell:
            "{JOB} generate {params.sources:q} {output.manifest:q} {threads}"

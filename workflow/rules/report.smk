# The report's parts read results.csv and experiment.json, and never solve.
PARTS = {"tables": CONTENTS.table_files(), "plots": CONTENTS.plot_files()}
if CONTENTS.paper_pair:
    PARTS["bloc_figures"] = CONTENTS.bloc_figure_files()
MODULES = {"tables": "tables.catalogue", "plots": "figures.plots", "bloc_figures": "figures.blocs"}

for part, files in PARTS.items():

    rule:
        name:
            part
        input:
            [] if part == "bloc_figures" else rules.collect.output,
        output:
            [f"{OUT}/{file}" for file in files],
        resources:
            machine_cores=one_core,
        params:
            part=MODULES[part],
            code=PLAN.stage_code(f"spptw.report.{MODULES[part]}"),
        shell:
            "{REPORT} {params.part} {OUT:q}"


rule page:
    input:
        rules.collect.output,
        [f"{OUT}/{file}" for files in PARTS.values() for file in files],
    output:
        f"{OUT}/report.html",
        f"{OUT}/summary.txt",
    resources:
        machine_cores=one_core,
    params:
        code=PLAN.stage_code("spptw.report.page"),
    shell:
        "{REPORT} page {OUT:q}"


rule check:
    """Fail if a row is wrong or in error, but only once the report is written."""
    input:
        results=rules.collect.output.results,
        page=rules.page.output[0],
    output:
        touch(f"{OUT}/runs/checked.done"),
    localrule: True
    shell:
        "{JOB} check {input.results:q}"

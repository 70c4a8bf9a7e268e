# The report's parts read results.csv and experiment.json, and never solve.
from spptw.report import listing
from spptw.report.contents import BLOC_FIGURES, figure_files


def written(part, promised=()):
    """A part's outputs. The results decide which files it writes, so it lists them in one."""
    listed = listing.standing(OUT, part) if workflow.is_main_process else []
    # --delete-all-output removes only outputs, so for that command the listed files are outputs.
    deleting = any(word.startswith("--delete-all") for word in sys.argv)
    files = dict.fromkeys([*promised, *(listed if deleting else [])])
    return [str(listing.path(OUT, part)), *(f"{OUT}/{file}" for file in files)]


PARTS = {
    "tables": ("tables.catalogue", written("tables", CONTENTS.table_files())),
    "plots": ("figures.catalogue", written("plots")),
}
if CONTENTS.paper_pair:
    PARTS["bloc_figures"] = ("figures.blocs", [f"{OUT}/{f}" for f in figure_files(BLOC_FIGURES)])

for part, (part_module, files) in PARTS.items():

    rule:
        name:
            part
        input:
            [] if part == "bloc_figures" else rules.collect.output,
        output:
            files,
        resources:
            machine_cores=one_core,
        params:
            part=part_module,
            code=PLAN.stage_code(f"spptw.report.{part_module}"),
        shell:
            "{REPORT} {params.part} {OUT:q}"


rule page:
    input:
        rules.collect.output,
        [file for _, files in PARTS.values() for file in files],
    output:
        f"{OUT}/report.html",
        f"{OUT}/summary.txt",
    resources:
        machine_cores=one_core,
    params:
        code=PLAN.stage_code("spptw.report.page"),
    shell:
        "{REPORT} page {OUT:q}"


rule plot:
    """A plot that is asked for by name, as a target or by another rule, even one left out."""
    input:
        rules.page.output[0],  # which reads the plots, so none may be redrawn meanwhile
    output:
        OUT + "/figures/{plot}.pdf",
        OUT + "/figures/{plot}.png",
    wildcard_constraints:
        plot=r"(?!figure\d)[\w-]+",
    resources:
        machine_cores=one_core,
    shell:
        "{REPORT} figures.catalogue {OUT:q} {wildcards.plot:q}"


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

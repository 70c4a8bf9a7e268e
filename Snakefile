# snakemake --cores 8                       the paper's experiment, config/config.yaml
# snakemake --cores 8 --configfile FILE     any other; docs/reference/config.md lists the keys
import sys
from pathlib import Path

import psutil

from spptw.experiment.config.fields import ConfigError
from spptw.experiment.plan import resources as needs
from spptw.experiment.plan.jobs import make_plan
from spptw.experiment.run.hooks import Run
from spptw.report.contents import Contents

try:
    PLAN = make_plan(
        workflow.overwrite_configfiles or [],
        workflow.config_settings.config,
        default=Path(str(workflow.current_basedir)) / "config" / "config.yaml",
        in_job=not workflow.is_main_process,
    )
except ConfigError as error:
    sys.exit(f"The config cannot be run.\n{error}")

OUT = PLAN.reports
JOB = f"{PLAN.python} spptw.experiment"
REPORT = f"{PLAN.python} spptw.report"
CONTENTS = Contents(PLAN.config.resolved())


onstart:
    RUN.start()


include: "workflow/rules/resources.smk"
include: "workflow/rules/instances.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.check.output,
        rules.page.output,
        rules.page.input,


RUN = Run(PLAN, workflow)

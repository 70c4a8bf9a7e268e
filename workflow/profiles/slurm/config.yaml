# snakemake --profile workflow/profiles/slurm --configfile FILE
# Solve jobs take their memory and run time from the config's limits. See docs/guides/cluster.md.
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
keep-going: true
default-resources:
  mem_mb: 4000
  runtime: 60
  # slurm_partition: main
  # slurm_account: my-project

# conda env create -f environment.yml, in the checkout. A test keeps this in step with pyproject.toml.
name: spptw
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - highspy>=1.15
  - jinja2>=3.1
  - joblib>=1.4
  - matplotlib>=3.9
  - numba>=0.68
  - numpy>=2.0
  - packaging>=24
  - pandas>=2.2
  - psutil>=6.0
  - pydantic>=2.10
  - pygments>=2.17
  - pyyaml>=6.0
  - scipy>=1.15
  - seaborn>=0.13
  - snakemake>=9.27,<10
  - pip
  - pip:
      - pyvrp>=0.14,<0.15
      - VRPSolverEasy>=0.1.3,<0.1.5
      - -e .

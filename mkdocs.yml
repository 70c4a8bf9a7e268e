site_name: spptw
theme:
  name: readthedocs
  highlightjs: false  # it would load from another host
  navigation_depth: 2
use_directory_urls: false  # so that site/index.html opens without a server

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            merge_init_into_class: true
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false

nav:
  - index.md
  - Tutorials:
      - tutorials/labelling.md
      - tutorials/routes.md
      - tutorials/variant.md
  - Guides:
      - guides/solving.md
      - guides/pricing.md
      - guides/cuts.md
      - guides/extensions.md
      - guides/vrp.md
      - guides/pyvrp.md
      - guides/own-solver.md
      - guides/other-languages.md
      - guides/whole-runs.md
      - guides/whole-solvers.md
      - guides/tables.md
      - guides/archive.md
      - guides/reruns.md
      - guides/cluster.md
  - Reference:
      - reference/python.md
      - reference/formats.md
      - reference/config.md
      - reference/outputs.md
      - reference/statuses.md
      - reference/glossary.md
  - Method:
      - method/problem.md
      - method/paper.md
      - method/fast.md
      - method/column-generation.md
      - method/measuring.md
  - Results:
      - results.md
  - Development:
      - architecture.md

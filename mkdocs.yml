site_name: transit-env
site_description: What should a control room do when a metro line fails?
use_directory_urls: false  # so that the site also opens from a folder
strict: true
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [assets/site.css]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false
            docstring_options: {warn_unknown_params: false, returns_multiple_items: false}

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

nav:
  - Overview: index.md
  - Tutorials:
      - tutorials/policy.md
      - tutorials/agent.md
      - tutorials/city.md
  - The benchmark:
      - model/problem.md
      - suite.md
      - results.md
      - Tasks:
          - tasks.md
          - tasks/towns.md
          - tasks/cascade.md
          - tasks/event.md
          - tasks/delays.md
          - cities.md
          - tasks/bart.md
          - tasks/bengaluru.md
          - tasks/singapore.md
          - tasks/washington.md
  - The world:
      - environment.md
      - commands.md
      - command-environment.md
      - graph.md
      - model/simulator.md
      - model/trains.md
      - model/passengers.md
      - model/checks.md
      - scenarios.md
      - your-city.md
  - Policies and agents:
      - policies.md
      - Methods:
          - methods/eroute.md
          - methods/fleet.md
          - methods/guidance.md
          - methods/bridging.md
          - methods/flow-control.md
          - methods/mpc.md
      - stock.md
      - generalist.md
      - agents.md
      - evaluation.md
  - Reference:
      - API:
          - api/environments.md
          - api/episodes.md
          - api/commands.md
          - api/scenarios.md
          - api/evaluation.md
          - api/policies.md
      - glossary.md
      - speed.md
      - architecture.md
      - development.md
      - sources.md

site_name: towtank
strict: true
use_directory_urls: false  # so that site/index.html opens from the disk
theme:
  name: readthedocs
  highlightjs: false  # it would come from the network, and a carriage computer has none
extra_css: [site.css]
hooks: [docs/references.py]
exclude_docs: |
  pictures.py
  references.py
  __pycache__/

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
            # `towtank` imports lazily, so its names lead into packages that nothing else would load.
            preload_modules: [hydro, sessions, instruments, experiments]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_if_no_docstring: true
            show_source: false
            show_bases: false
            inherited_members: true
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_", "!^model_config$"]

nav:
  - index.md
  - Tutorial:
      - tutorial.md
  - How-to guides:
      - safety.md
      - ni-daqmx.md
      - serial-devices.md
      - windows.md
      - drivers.md
      - calibrating.md
      - pitot.md
      - console.md
      - steady-run.md
      - resistance.md
      - planing.md
      - wake-survey.md
      - rake.md
      - propeller-wake.md
      - wave-cuts.md
      - importing.md
      - exporting.md
      - python.md
      - new-test-type.md
  - Explanation:
      - trust.md
      - viscous-drag.md
      - simulators.md
      - campaign.md
      - performance.md
      - limits.md
      - architecture.md
  - Reference:
      - rig.md
      - tables.md
      - commands.md
      - command-reference.md
      - api-reference.md
      - file-format.md
      - glossary.md

site_name: qlwe_circuits
site_dir: build/manual
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  highlightjs: false
nav:
  - Tutorial: tutorial.md
  - Guides:
      - reverse.md
      - forward.md
      - amplitudes.md
      - programs.md
      - api.md
      - circuits.md
      - files.md
      - fault-tolerance.md
      - lattices.md
      - linsat.md
      - opi.md
      - narrow.md
      - studies.md
      - hardware.md
  - Explanations:
      - index.md
      - forms.md
      - solvers.md
      - simulation.md
      - paper.md
      - architecture.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/peers.md
      - benchmarks/reverse.md
      - benchmarks/forward.md
      - benchmarks/simulation.md
      - benchmarks/devices.md
      - benchmarks/toffoli.md
      - benchmarks/lattices.md
      - benchmarks/ldpc.md
      - benchmarks/binary-fields.md
      - benchmarks/linsat.md
      - benchmarks/opi.md
      - benchmarks/narrow.md
  - Reference:
      - cli.md
      - reference.md
validation:
  links:
    # The pages link to notebooks outside docs/. tests/test_docs.py follows every link.
    not_found: info
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            filters: ["!^_", "!_block$", "!^(forms|axes|forecast|forecaster|windows|with_depth|coherent|pieces|is_same|joint_dual)$"]
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_docstring_description: true
            show_root_toc_entry: false
            show_source: false

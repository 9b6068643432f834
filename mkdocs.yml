site_name: DLTM Explorer
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
hooks:
  - docs/notebook_pages.py
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start here: index.md
  - Learn:
      - Tutorial: tutorial.ipynb
      - Choosing priors: choosing-priors.ipynb
      - The app: app.md
  - Use:
      - Inputs: inputs.md
      - Themes: themes.md
      - Reading for meaning: meaning.md
      - Priors and lessons: priors.md
      - A quick look: quick-look.md
      - Runs: runs.md
      - Topics: topics.md
      - Chapters and lifespans: chapters.md
      - Asking questions: questions.md
      - Steering: steering.md
      - Checks: checks.md
      - Answering a referee: referee.md
      - Figures and exports: exports.md
  - Look up:
      - The library: library.md
      - The command line: command-line.md
      - The model: model.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md

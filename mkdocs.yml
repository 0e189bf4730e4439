# `make site` builds the manual into build/site. The hooks take the home page and the navigation from README.md.
site_name: faultbridge
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site also opens from a folder, with no server
exclude_docs: |
  /site_hooks.py
  __pycache__/
hooks: [docs/site_hooks.py]

theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from another host

extra_css: [site.css]

validation:
  anchors: warn
  unrecognized_links: warn
  nav:
    omitted_files: info

markdown_extensions:
  - pymdownx.highlight: {use_pygments: false}  # the theme has no colours for it
  - pymdownx.superfences  # for code inside a list

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true  # ruff breaks it into lines
            show_signature_annotations: true
            show_labels: false
            show_if_no_docstring: true
            members_order: source
            inherited_members: true
            filters: ["!^_"]

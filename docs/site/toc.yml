# The site's navigation. Paths start in the project's top folder.
# A page that is not listed here fails the build.
root: README
subtrees:
  - caption: Tutorial
    entries:
      - file: docs/tutorial
  - caption: How to
    entries:
      - file: docs/planning
      - file: docs/emulating
      - file: docs/fitting
      - file: docs/predicting
      - file: docs/regions
      - file: docs/search
      - file: docs/twins
      - file: docs/local-proofs
      - file: docs/global-proofs
      - file: docs/optimality
      - file: docs/bounds
      - file: docs/studies
      - file: docs/pictures
      - file: docs/parallel
      - file: notebooks/README
        entries: [glob: notebooks/*]
  - caption: Concepts
    entries:
      - file: docs/concepts
      - file: docs/guarantees
  - caption: Reference
    entries:
      - file: docs/reference
      - file: docs/models
      - file: docs/design-files
      - file: docs/limits
      - file: docs/api/functions
      - file: docs/api/classes
      - file: docs/api/plots
  - caption: Results
    entries:
      - file: docs/performance
      - file: docs/paper
  - caption: Internals
    entries:
      - file: docs/architecture
      - file: derivations/README
        entries: [glob: derivations/*]
      - file: docs/contributing

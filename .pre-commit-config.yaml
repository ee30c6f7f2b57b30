# The linters of scripts/test.sh, from the project's own environment and so at its pinned versions.
# Each hook is serial, because the first one to run may have to set that environment up.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff check
        entry: env EXTRA=requirements-test.txt bash scripts/venv.sh ruff check --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: env EXTRA=requirements-test.txt bash scripts/venv.sh ruff format --force-exclude
        language: system
        types_or: [python, markdown]
        require_serial: true
      - id: mypy
        name: mypy
        entry: env EXTRA=requirements-test.txt bash scripts/venv.sh mypy
        language: system
        files: ^(lcma|scripts)/.*\.py$
        pass_filenames: false # a change in one module can break the types of another
        require_serial: true
      - id: snakefmt
        name: snakefmt
        entry: env EXTRA=requirements-test.txt bash scripts/venv.sh snakefmt
        language: system
        files: ^(Snakefile|workflow/.*\.smk)$
        require_serial: true

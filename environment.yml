# conda env create --file environment.yml, from this directory. The dependencies are those of pyproject.toml.
name: pfl
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - cxx-compiler
  - pip
  - pip:
      - --editable .[dev]

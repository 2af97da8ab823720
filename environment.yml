# conda env create --file environment.yml, from this directory. The dependencies are those of pyproject.toml.
name: pfl
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - cxx-compiler
  - pari>=2.15
  - cypari2>=2.2.4
  - pip
  - pip:
      - --editable .[dev]

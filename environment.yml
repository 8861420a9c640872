# The conda route, with real CmdStan: `conda env create`, `conda activate relistan`, `snakemake --cores all`.
name: relistan
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - cmdstan>=2.37
  - cxx-compiler
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .

# conda env create --file environment.yml && conda activate followship && ./start
name: followship
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - graph-tool-base>=2.45 # graph-tool without GTK, which only its own drawing needs
  # These share NumPy and the C++ runtime with graph-tool, so they come from the same place.
  - matplotlib-base
  - numba<0.69
  - pyarrow<26
  - pip

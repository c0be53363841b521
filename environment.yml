name: mrtools
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - import-linter>=2.1
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - mypy>=1.13
  - nbformat>=5.10
  - nbval>=0.11
  - numpy>=2.0
  - pandas-stubs>=2.2
  - pandas>=2.2
  - papermill>=2.6
  - pillow>=11.0
  - pytest>=8.4
  - pyyaml>=6.0
  - rich>=13.7
  - ruff>=0.8
  - scikit-image>=0.24
  - scipy>=1.13
  - typer>=0.15
  - pip
  - pip:
      - --editable .

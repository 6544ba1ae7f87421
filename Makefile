BIN := .venv/bin
READY := .venv/.ready
# Without a wheel, pip would compile these for many minutes and say nothing.
WHEELS := --only-binary numpy,scipy,numba,llvmlite,h5py,pandas,matplotlib
PYTEST := $(BIN)/pytest -n 2 --dist loadscope --no-loadscope-reorder --nbval --nbval-current-env

.PHONY: book test figures lab lint pages notebooks benchmarks compare results recompute setup clean

book: $(READY)
	$(BIN)/python tools/build_book.py $(if $(TRIALS),--trials $(TRIALS))

test: $(READY)
	$(PYTEST) book notebooks tests

# Brings the figures' and chapters' trials up to date. FIGURES="1 claims" limits it to those.
figures: $(READY)
	$(BIN)/python tools/make_figures.py $(FIGURES)

lab: .venv/.lab
	$(BIN)/jupyter lab notebooks/01_introduction.ipynb --ServerApp.root_dir=.

.venv/.lab: $(READY)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[lab]"
	touch $@

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs a built book, and Chromium or Chrome on PATH or in $CHROMIUM.
pages: $(READY)
	$(BIN)/python tools/check_pages.py _build/html
	$(BIN)/pytest -q -m built tests/book/test_built.py

# Builds the book, and stores the outputs that nbval compares with.
notebooks: $(READY)
	$(BIN)/python tools/build_book.py --store

# Brings the benchmarks' stored numbers and tables up to date. BENCHMARKS="dense" limits it.
benchmarks: $(READY)
	$(BIN)/python -m benchmarks $(BENCHMARKS)

# Compares gridless with that of the last commit, or of REVISION=..., on the same scenes.
compare: $(READY)
	$(BIN)/python -m benchmarks.compare $(REVISION)

# Brings everything that is stored up to date, and computes only what has moved.
results: $(READY)
	$(MAKE) figures
	$(MAKE) benchmarks
	$(MAKE) notebooks

# Computes everything that is stored afresh. METHODS="gridless" spares the other methods' trials.
recompute: $(READY)
	$(BIN)/python tools/forget_results.py $(METHODS)
	$(MAKE) results

setup: $(READY)

$(READY): pyproject.toml constraints.txt .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet -c constraints.txt $(WHEELS) -e ".[book,dask,test]" || \
		{ echo "If a package has no wheel for this Python, try: make PYTHON=python3.11"; exit 1; }
	$(BIN)/python tools/compile_kernels.py
	touch $@

# PYTHON=python3.12 chooses the interpreter, and replaces a .venv that was made with another.
.venv/pyvenv.cfg:
	$(or $(PYTHON),python3) -m venv --clear .venv
ifdef PYTHON
ifneq ($(shell $(PYTHON) -VV),$(shell $(BIN)/python -VV 2>/dev/null))
.PHONY: .venv/pyvenv.cfg
endif
endif

clean:
	rm -rf _build

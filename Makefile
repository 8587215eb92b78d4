PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/has-dev
C_FILES := $(shell find csrc -name '*.c')
C_HEADERS := $(shell find csrc -name '*.h')
C_WARNINGS := -std=c11 -O2 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror

.PHONY: demo install test lint sanitize package bench clean

demo: .venv/has-plot
	$(BIN)/hopdp solve examples/valley.json
	@echo
	$(BIN)/hopdp frontier examples/valley.json --hops 6

install: $(INSTALLED)

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal $(TESTS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(C_FILES) $(C_HEADERS)
	$(BIN)/clang-tidy --quiet --experimental-custom-checks $(C_FILES) -- -std=c11 -Icsrc
	$(CC) $(C_WARNINGS) -Icsrc -fPIC -shared $(C_FILES) bench/root_cuts.c -o /dev/null

sanitize package: $(INSTALLED)
	.ci/$@

bench: $(INSTALLED)
	$(BIN)/pytest bench --benchmark-columns=min,median,rounds

clean:
	rm -rf .venv build hopdp.egg-info hopdp/_core*

# Install with one extra. An editable install builds the C core inside hopdp/, where the working
# directory cannot shadow it. The old core goes first, so a failed build leaves no stale one.
.venv/has-%: pyproject.toml setup.py csrc/build.py $(C_FILES) $(C_HEADERS)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	rm -f hopdp/_core*
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	touch $@

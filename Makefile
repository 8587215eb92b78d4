PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
C_FILES := $(wildcard csrc/*.c csrc/*/*.c)
C_WARNINGS := -std=c11 -O2 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror

.PHONY: demo install test lint sanitize package bench clean

demo: $(INSTALLED)
	$(BIN)/hopdp solve examples/valley.json
	@echo
	$(BIN)/hopdp frontier examples/valley.json --hops 6

install: $(INSTALLED)

test: $(INSTALLED)
	$(BIN)/pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(C_FILES) $(wildcard csrc/*.h csrc/*/*.h)
	$(CC) $(C_WARNINGS) -Icsrc -fPIC -shared $(C_FILES) -o /dev/null

sanitize package: $(INSTALLED)
	.ci/$@

bench: $(INSTALLED)
	$(BIN)/pytest bench --benchmark-columns=min,median,rounds

clean:
	rm -rf .venv build hopdp.egg-info hopdp/_core.*

# An editable install builds the C core inside hopdp/, where the working directory cannot shadow
# it. The old core goes first, so that a failed build cannot leave a stale one behind.
$(INSTALLED): pyproject.toml setup.py $(wildcard csrc/*.* csrc/*/*.*)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	rm -f hopdp/_core.*
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

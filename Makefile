# Needs only Python 3.11+ and make: uv is fetched into .tools/ when it is not installed.
PYTHON ?= python3
LOCAL_UV := .tools/uv/bin/uv
UV := $(or $(shell command -v uv 2>/dev/null),$(LOCAL_UV))
RUN := $(UV) run --locked
DENO := DENO_NO_UPDATE_CHECK=1 $(RUN) deno
# Tests start many processes, and each would otherwise compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-installed soak lint bench

demo: | $(UV)
	$(RUN) ventwatch demo $(if $(PORT),--port $(PORT))

test: | $(UV)
	$(DENO) test --no-remote --no-npm --no-check tests/console
	$(RUN) pytest --numprocesses=3 --dist=loadgroup --quick

test-slow: | $(UV)
	$(RUN) pytest --numprocesses=3 --dist=loadgroup -m 'slow and not soak'

test-installed: | $(UV)
	$(RUN) pytest --numprocesses=2 -m installed

soak: | $(UV)
	$(RUN) pytest -m soak
	$(RUN) python -m tests.support.crashing sqlite 1000 50

lint: | $(UV)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports
	$(DENO) fmt --check
	$(DENO) lint
	$(RUN) python -m tools.console_types
	$(DENO) check --no-remote --no-npm service/ventwatch/web/static

bench: | $(UV)
	$(RUN) --group bench python -m tests.benchmarks $(ONLY)

$(LOCAL_UV):
	$(PYTHON) tools/fetch_uv.py .tools/uv

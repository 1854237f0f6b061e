PYTHON ?= python3
BIN := .venv/bin
STUBS ?= service
.DEFAULT_GOAL := help
.PHONY: help run demo install test lint format proto lock model results bench kill-test outage-test

help: ## List these targets
	@grep -E '^[a-z-]+:.*## ' Makefile | awk -F ':.*## ' '{printf "  %-10s %s\n", $$1, $$2}'

run: .venv/run.installed ## Replay a machine shop's week through a real server
	$(BIN)/nextop run examples/orders.csv

demo: .venv/run.installed ## Play that week slowly, to watch it on the board
	$(BIN)/nextop run examples/orders.csv --shop examples/shop.toml --breakdowns examples/breakdowns.csv --pace 3600

install: .venv/dev.installed ## Install everything: training, solvers, PostgreSQL and the development tools

test: .venv/dev.installed ## Run the tests
	$(BIN)/python -m nextop.server.warm_up
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/dev.installed ## Check style, types, imports, the protocol, and that its stubs are fresh
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/buf lint proto
	rm -rf build/stubs && mkdir -p build/stubs && $(MAKE) --no-print-directory proto STUBS=build/stubs
	diff -r -x __init__.py -x __pycache__ build/stubs/nextop/v1 service/nextop/v1 || (echo "Run make proto"; exit 1)

format: .venv/dev.installed ## Format the code
	$(BIN)/ruff check --fix
	$(BIN)/ruff format

proto: .venv/dev.installed ## Regenerate the gRPC stubs and openapi.json
	mkdir -p build
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc -Iproto --python_out=$(STUBS) \
		--grpc_python_out=$(STUBS) --mypy_out=quiet:$(STUBS) --mypy_grpc_out=quiet:$(STUBS) \
		--descriptor_set_out=build/protocol.pb --include_source_info proto/nextop/v1/*.proto
	$(BIN)/python proto/openapi.py build/protocol.pb $(STUBS)/nextop/v1/openapi.json

lock: ## Write the versions in .venv to requirements/, after a pip install or upgrade there
	$(BIN)/python requirements/lock.py

model: .venv/dev.installed ## Train the shipped model from nothing
	$(BIN)/nextop train --seed 0 --out build/model/default.onnx
	cp build/model/default.onnx service/nextop/models/default.onnx

results: .venv/dev.installed ## Measure the tables of docs/results.md again
	$(BIN)/python benchmarks/results.py

bench: .venv/run.installed ## Measure the server's speed and memory
	$(BIN)/nextop bench

kill-test: .venv/dev.installed ## Kill a server at 200 random moments, and check that nothing is lost
	$(BIN)/python -m tests.faults.kill --kills 200

outage-test: .venv/dev.installed ## The same with two replicas on PostgreSQL, and 1,000 faults of many kinds
	$(BIN)/python -m tests.faults.mixed --faults 1000

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nextop needs Python 3.11 or later: make PYTHON=…")'
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml $(wildcard requirements/*.txt) | $(BIN)/python
	@echo "Installing requirements/$*.txt into .venv"
	@$(BIN)/pip install --quiet --disable-pip-version-check -r requirements/$*.txt -e .
	@touch $@

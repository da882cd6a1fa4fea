CARGO ?= cargo
VERONICA = $(or $(CARGO_TARGET_DIR),target)/release/veronica

.PHONY: build demo test lint bench install z3

build: z3
	$(CARGO) build --release --locked

# Verifies the shared buffer, then shows its broken twin being rejected.
demo: build
	$(VERONICA) check c-examples/shared_buffer.c
	$(VERONICA) check c-examples/shared_buffer_broken.c; test $$? -eq 1

# A test whose tool is missing says so and is skipped, unless CI=true.
test: z3
	$(CARGO) test --workspace --locked --no-fail-fast

lint: z3
	$(CARGO) fmt --all --check
	$(CARGO) check --workspace --all-targets --locked
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings

# `make bench BENCH=--quick` measures a subset.
bench: build
	python3 bench/run.py $(VERONICA) $(BENCH)

install: z3
	$(CARGO) install --path . --locked

z3:
	@scripts/get-z3.sh

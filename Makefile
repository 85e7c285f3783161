GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: generate build run test test-esdb chaos check-cerif lint bench dist

# Run it after editing a .templ file, and commit what it writes.
generate:
	go tool templ generate -path internal/http -log-level warn

build:
	go build -o bin/annali ./cmd/annali

run: build
	bin/annali serve --demo

# Each test package starts a throwaway PostgreSQL of its own.
test:
	go test -timeout 10m ./...

# The same tests with the log in EventStoreDB: the stand-in, or the server that ANNALI_TEST_ESDB_URL names.
test-esdb:
	ANNALI_TEST_STORE=esdb go test -timeout 10m ./...

# docs/faults.md says what this does. A failure names its seed.
FAULTS ?= 200
SEED ?= 1
chaos:
	go test -count 1 -timeout 1h -v ./internal/testing/chaos -faults $(FAULTS) -seed $(SEED)

# SCHEMAS is a folder with OpenAIRE's schemas, an all.xsd and a catalog.xml: see docs/catalogue.md.
check-cerif:
	@test -f "$(SCHEMAS)/all.xsd" || { echo "Give the folder of the schemas, as in: make check-cerif SCHEMAS=DIR" >&2; exit 2; }
	go test -count 1 -v ./internal/http/public -run 'TestTheDemo' -schemas "$(abspath $(SCHEMAS))"

lint:
	go tool templ generate -path internal/http -log-level warn -check
	go vet ./...
	scripts/go-api
	$(GOLANGCI_LINT) run ./...

# BENCH takes flags, as in BENCH='-items 10000 -sustained 10s'. docs/performance.md has the method.
bench: build
	go run ./internal/testing/bench -annali bin/annali $(BENCH)

dist:
	scripts/dist

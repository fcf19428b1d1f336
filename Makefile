# Needs only Go and make, unless a target says otherwise. Tools are built from the go.mod files under tools/.
export CGO_ENABLED ?= 0
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
LDFLAGS = -X github.com/ffco2/ffco2/internal/cli.version=$(VERSION)

.PHONY: soak bench build demo test test-influxdb2 race lint apidiff dashboards dist influxd influxd2 clean

build:
	go build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/...

# DEMO passes flags, as in DEMO=--live.
demo:
	@echo "Building ffco2 and InfluxDB. The first build takes some minutes; the demo itself takes under one."
	@$(MAKE) --no-print-directory -s bin/influxd
	@go build -ldflags '$(LDFLAGS)' -o bin/ ./cmd/ffco2
	@bin/ffco2 demo --influxd bin/influxd $(DEMO)

test: bin/influxd
	go test ./...

# The tests that use InfluxDB, on 2.x. FFCO2_TEST_INFLUXD names another influxd, such as an official one.
test-influxdb2: bin/influxd $(if $(FFCO2_TEST_INFLUXD),,bin/influxd2)
	FFCO2_TEST_INFLUXD='$(or $(FFCO2_TEST_INFLUXD),bin/influxd2)' go test ./internal/testenv ./internal/influx/... ./test/e2e ./test/faults ./test/deploy

# The race detector needs a C compiler. -short leaves out the long statistical tests.
race: bin/influxd
	CGO_ENABLED=1 go test -race -short -timeout 40m ./...

# The long form of the fault tests. SOAK passes flags, as in SOAK='-seed 2 -run Killed'.
soak: bin/influxd
	go test ./test/faults -count 1 -timeout 2h -v -soak $(SOAK)

lint: bin/golangci-lint
	bin/golangci-lint run ./...
	cd tools/dashboards && ../../bin/golangci-lint run ./...

# The commit of the last release, whose exported Go names must all still work. Needs git.
RELEASE = 0c5162f4542ef3fd374d715192491aeb4e1bc715
apidiff: bin/apidiff
	tools/apidiff/check.sh $(RELEASE)

dashboards:
	cd tools/dashboards && go run . ../../deployments/grafana/dashboards

# Needs tar and zip too.
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
dist:
	deployments/dist.sh '$(or $(VERSION),development)' $(PLATFORMS)

# BENCH passes flags, as in BENCH='-only live'.
bench: build bin/influxd
	go run ./test/bench $(BENCH)

influxd: bin/influxd

bin/influxd: | tools/influxd/go.mod
	@echo "Building InfluxDB 1.8. The first build takes some minutes."
	cd tools/influxd && go build -o ../../$@ github.com/influxdata/influxdb/cmd/influxd

influxd2: bin/influxd2

bin/influxd2: | tools/influxd2/go.mod
	@echo "Building InfluxDB 2.7, which needs a C compiler. The first build takes some minutes."
	tools/influxd2/build.sh '$(CURDIR)/$@'

bin/golangci-lint: | tools/lint/go.mod
	cd tools/lint && go build -o ../../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

bin/apidiff: | tools/apidiff/go.mod
	cd tools/apidiff && go build -o ../../$@ golang.org/x/exp/cmd/apidiff

clean:
	rm -rf bin dist

version: "2"
linters:
  default: standard
  enable: [bodyclose, errorlint, gocyclo, misspell, nilerr, unconvert, usestdlibvars, wastedassign]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocyclo:
      min-complexity: 15
  exclusions:
    rules:
      # A test reads from top to bottom, and each of its checks counts as a branch.
      - {path: _test\.go, linters: [gocyclo]}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

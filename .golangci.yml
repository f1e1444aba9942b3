version: "2"
run:
  allow-parallel-runners: true
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, bodyclose, nolintlint]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]

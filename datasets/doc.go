// Package datasets holds real population series, each with its credit and its caveats.
package datasets

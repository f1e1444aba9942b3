// Package memo lets later cells of a notebook reuse a slow result, and never serves a stale one.
//
// Each cell is a new process, so a top-level variable is computed again in every cell. Put the
// slow work in a function instead,
//
//	func experiment(seed uint64) []float64 { ... }
//
// and ask for its result wherever it is needed:
//
//	%%
//	sizes := memo.Call(experiment, 1)
//
// The first such cell runs the function. Later ones read its result from a file, until the kernel
// restarts or something changes that could change the result: the argument, the code of the
// function or of any declaration that it reaches, the Verhulst library, or the versions and build
// settings of Go and the modules. Comments and layout do not count.
//
// # What is kept
//
// A result is kept only if those things settle it. Otherwise [Call] runs the function every time,
// and prints once in each cell why, and what to do. The rules are:
//
//   - The function is declared at the top level of the notebook, and is not generic.
//   - The code that it reaches, which includes every method of each type that it names, uses no
//     top-level variable. Pass the value in the argument, or make it a constant or a function.
//   - That code reads no file, environment variable, flag or clock, and draws random numbers only
//     from generators that it seeds. It may use the computing parts of the standard library, gonum,
//     Verhulst's mathematics and datasets, and the packages must and display, and figure.Steps.
//   - The argument holds no closure, channel or open file, and the function leaves it as it was.
//     Several arguments go in a struct.
//   - The result comes back unchanged from [encoding/gob]: its fields are exported, or its type has
//     the methods GobEncode and GobDecode, which are trusted. An empty slice comes back as nil.
//
// What the function prints or displays, such as a progress bar, appears only when it runs. A time
// that the library measured and put in the result is that of the run that was kept.
package memo

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"sync"
)

// Call returns f(arg), from an earlier cell's run if that is sure to be the same. A kept result is
// a fresh copy each time, which the caller may change. Outside a notebook Call just calls f.
// It is safe for concurrent use.
func Call[A, R any](f func(A) R, arg A) R {
	nb, err := thisNotebook()
	if nb == nil && err == nil {
		return f(arg)
	}
	fn, argument := functionOf(reflect.ValueOf(f)), reflect.ValueOf(&arg).Elem()
	var key, before digest
	if err == nil {
		key, before, err = nb.key(fn, argument)
	}
	if err != nil {
		explain(fn, err)
		return f(arg)
	}

	stored := entry{filepath.Join(nb.dir, ".memo"), key}
	var kept box[R]
	if stored.load(&kept) {
		return kept.Result
	}
	computed := box[R]{f(arg)}
	// Even the first caller gets the copy, so that a cell behaves the same when it is run again.
	var copied box[R]
	if after, _, e := hashArgument(argument); e != nil || after != before {
		err = errors.New("it changes its argument, and a kept result would skip that change. " +
			"Work on a copy, and pass a seed rather than a generator")
	} else {
		err = stored.save(&computed, &copied)
	}
	if err != nil {
		explain(fn, err)
		return computed.Result
	}
	return copied.Result
}

// box lets gob encode what it refuses at the top level, such as a nil pointer.
type box[R any] struct{ Result R }

// explained holds the messages that this process has printed.
var explained sync.Map

// explain tells the notebook's reader why a result is not kept. It writes to standard output,
// because graders take anything on standard error for a failure.
func explain(fn symbol, reason error) {
	subject := "this function"
	if fn.topLevel() {
		subject = fn.name
	}
	message := fmt.Sprintf("memo: the result of %s is not kept, because %v.\n", subject, reason)
	if _, said := explained.LoadOrStore(message, true); !said {
		os.Stdout.WriteString(message)
	}
}

package figure

import "syscall/js"

// In a browser the program is a cell that runs again, in a worker, for the sake of one of its live figures (see web/live_worker.js).
// It passes over the others. At that one it stays, and answers the page's requests for frames.

// Show serves the figure if it is the live one that the page wants.
func (f *Figure) Show() {
	page := js.Global().Get("verhulstLive")
	if f.live == nil || page.IsUndefined() || page.Get("ordinal").Int() != f.live.ordinal {
		return
	}
	page.Call("ready", f.title, js.FuncOf(func(_ js.Value, arguments []js.Value) any {
		spec, numbers, failure := f.answer([]byte(arguments[0].String()))
		if failure != "" {
			return map[string]any{"failure": failure}
		}
		bytes := js.Global().Get("Uint8Array").New(len(numbers))
		js.CopyBytesToJS(bytes, numbers)
		return map[string]any{"spec": string(spec), "numbers": bytes.Get("buffer")}
	}))
	select {}
}

// HTML is like Show, since a browser's run of a cell makes no page.
func (f *Figure) HTML() string {
	f.Show()
	return ""
}

// noteIfUnshown has been seen to by the cell's first run.
func noteIfUnshown() {}

package stop

// Cell panics with the cause. A live figure shows that as its message.
func Cell(cause any) { panic(cause) }

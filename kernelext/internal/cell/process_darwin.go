package cell

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// processAttributes give a process a group of its own.
func processAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// parents maps every process to its parent.
func parents() map[int]int {
	parent := map[int]int{}
	all, _ := unix.SysctlKinfoProcSlice("kern.proc.all")
	for _, p := range all {
		parent[int(p.Proc.P_pid)] = int(p.Eproc.Ppid)
	}
	return parent
}

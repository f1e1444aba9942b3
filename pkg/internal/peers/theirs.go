package main

import (
	"bytes"
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/verhulst-go/verhulst/pkg/sampler"
)

const scripts = "pkg/internal/peers/"

// peers is the folder of the peers' Python environment and compiled model.
type peers string

// run runs a program, and returns its standard output.
func run(program string, args ...string) []byte {
	log.Println("running", filepath.Base(program), strings.Join(args, " "))
	cmd := exec.Command(program, args...)
	// One thread each, so that no idle thread's spinning is counted against a peer.
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "DEBIAN_FRONTEND=noninteractive",
		"XLA_FLAGS=--xla_cpu_multi_thread_eigen=false")
	cmd.Stderr = os.Stderr
	return get(cmd.Output())
}

func install() peers {
	dir := filepath.Join(get(os.UserCacheDir()), "verhulst-peers")
	run("python3", "-m", "venv", dir)
	run(dir+"/bin/pip", "install", "--quiet", "--disable-pip-version-check", "-r", scripts+"requirements.txt")
	if exec.Command("Rscript", "-e", "library(rstan)").Run() != nil {
		run("apt-get", "update", "-qq")
		run("apt-get", "install", "-y", "-qq", "--no-install-recommends", "r-cran-rstan", "libboost-dev", "g++", "make")
	}
	return peers(dir)
}

func lastLine(result any, output []byte) {
	output = bytes.TrimSpace(output)
	check(json.Unmarshal(output[bytes.LastIndexByte(output, '\n')+1:], result))
}

func (p peers) python(result any, script string) {
	lastLine(result, run(string(p)+"/bin/python", scripts+script, folder+"/counts.csv"))
}

// draws is what a peer's sampler prints: for each of three seeds, four chains of draws of the five parameters.
type draws struct {
	Seconds float64
	Runs    [][][][]float64
}

// sample judges a peer's draws by the same diagnostics as ours, and returns the mean of its runs.
func (d draws) sample() sample {
	s := sample{Seconds: d.Seconds / float64(len(d.Runs))}
	for _, chains := range d.Runs {
		all := sampler.Draws{Names: []string{"r", "K", "sigma_p", "sigma_o", "x0"}}
		for _, values := range chains {
			all.Chains = append(all.Chains, sampler.Chain{Values: values})
		}
		s.ESS += lowestESS(&all) / float64(len(d.Runs))
		log.Println(" ", all.Summary("r"))
	}
	return s
}

func (p peers) numpyro() sample {
	var d draws
	p.python(&d, "with_numpyro.py")
	return d.sample()
}

func (p peers) stan() sample {
	var d draws
	lastLine(&d, run("Rscript", scripts+"with_stan.R", folder, string(p)+"/model.rds"))
	return d.sample()
}

package sampler

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/verhulst-go/verhulst/pkg/internal/parallel"
	"github.com/verhulst-go/verhulst/pkg/rng"
)

var usualIndependence = Settings{Warmup: 50, Draws: 1500}

// An approximation stands in for a posterior, as a source of proposals.
type approximation struct {
	mixture
	peak       []float64 // the highest mode
	efficiency float64   // the effective share of its draws, as an importance sample
}

// approximate fits a mixture to a posterior. Each round draws from the latest fit, and the next is fitted
// to the draws of all rounds, weighed against the average of all the fits.
func (j *job) approximate(f logDensity) (approximation, error) {
	const fewestRounds, mostRounds = 3, 14
	modes, err := j.modes(f)
	if err != nil {
		return approximation{}, err
	}
	d, rnd := len(j.space), rng.Stream(j.seed, -2)
	size, fit, q := 100+60*d, mixtureOf(modes), approximation{peak: modes[0].u}
	var (
		used                []mixture
		points              [][]float64
		logProbs, logSource []float64
	)
	for round := range mostRounds {
		source, old := fit.defended(0.3), len(points)
		used = append(used, source)
		for range size {
			points, logProbs, logSource = append(points, source.draw(rnd)), append(logProbs, 0), append(logSource, never)
		}
		logWeights, latest := make([]float64, len(points)), make([]float64, size)
		err := parallel.For(len(points), func(i int) error {
			logs := append(make([]float64, 0, mostRounds+1), source.logProb(points[i]), logSource[i])
			if i >= old {
				logProbs[i] = f(points[i])
				latest[i-old] = logProbs[i] - logs[0]
				for _, earlier := range used[:round] {
					logs = append(logs, earlier.logProb(points[i]))
				}
			}
			logSource[i] = floats.LogSumExp(logs)
			logWeights[i] = logProbs[i] - logSource[i]
			return j.stopped()
		})
		if err != nil {
			return q, err
		}
		_, fresh := importance(latest, 1)
		q.efficiency = (q.efficiency + fresh/float64(size)) / min(float64(round+1), 2)

		// While a few points hold all the weight, flatten it, so that the fit moves their way without collapsing.
		weights, effective := importance(logWeights, 1)
		for power, n := 0.7, effective; n < float64(8*d) && power > 0.01; power *= 0.7 {
			weights, n = importance(logWeights, power)
		}
		for range 4 {
			fit = fit.refitted(points, weights)
		}
		if round+1 >= fewestRounds && effective >= float64(40*d*len(fit)) && fresh >= 0.25*float64(size) {
			break
		}
	}
	q.mixture = fit.defended(0.12)
	return q, nil
}

// importance raises weights to a power. It returns them scaled to sum to their effective number, and that number.
func importance(logWeights []float64, power float64) (weights []float64, effective float64) {
	weights = make([]float64, len(logWeights))
	top := floats.Max(logWeights)
	if top == never {
		return weights, 0
	}
	for i, w := range logWeights {
		weights[i] = math.Exp(power * (w - top))
	}
	floats.Scale(floats.Sum(weights)/floats.Dot(weights, weights), weights)
	return weights, floats.Sum(weights)
}

func (j *job) independence(method string, t Target, q approximation) (*Draws, error) {
	return j.run(method, func(chain int, rnd *rand.Rand) (kernel, error) {
		f := t.density(j.space, rnd)
		at, err := j.start(chain, 1, f, rnd)
		return &jumper{walker{j.space, f, rnd, at}, q}, err
	})
}

// A jumper proposes from an approximation, wherever it stands, and now and then takes a short step.
type jumper struct {
	walker
	q approximation
}

func (k *jumper) advance(int) (float64, error) {
	jumps := math.Ceil(min(0.3/k.q.efficiency, 4))
	walking := min(max(1.3-3*k.q.efficiency, 0.1), 1)
	mean := 0.0
	for range int(jumps) {
		u := k.q.draw(k.rnd)
		_, acceptance, _ := k.try(u, k.q.logProb(k.u)-k.q.logProb(u))
		mean += acceptance / jumps
		if k.rnd.Float64() < walking {
			scale := (0.7 + 1.8*k.rnd.Float64()) / math.Sqrt(float64(len(u)))
			k.try(k.q.pick(k.rnd).shape.step(k.u, scale, k.rnd), 0)
		}
	}
	return mean, nil
}
